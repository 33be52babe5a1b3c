"""Picks, their uncertainty, residuals and predicted arrivals, drawn over the traces."""

from functools import cache

from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QPainter, QPen

from ...workflows.review import Reading
from ..common.painting import shown, small_font, text_at
from ..common.stamps import Stamper
from ..common.theme import pen, shade, theme

_ROOMY_PIXELS = 30.0
_POLARITY = {sign: ((0.0, -sign), (1.0, 0.8 * sign), (-1.0, 0.8 * sign)) for sign in (1, -1)}


@cache
def _dotted(colour: str, detailed: bool) -> QPen:
    line = QPen(shade(colour, 0.75))
    line.setDashPattern([2.0, 3.0] if detailed else [1.0, 2.0])
    return line


class Marks:
    """Draws in a station's `band`: its row, or all its components if `detailed`."""

    def __init__(self, painter: QPainter, detailed: bool) -> None:
        self._painter, self._stamper, self._detailed = painter, Stamper(painter), detailed
        self._left = self._top = self._right = self._bottom = 0.0

    def enter(self, band: QRectF) -> None:
        self._left, self._top, self._right, self._bottom = (
            band.left(),
            band.top(),
            band.right(),
            band.bottom(),
        )

    def prediction(self, x: float, wave: str) -> None:
        if not self._left <= x <= self._right:
            return
        painter = self._painter
        painter.setPen(_dotted(theme().wave(wave), self._detailed))
        painter.drawLine(QLineF(x, self._top, x, self._bottom))
        if self._detailed:
            painter.setFont(small_font())
            text_at(painter, x + 4.0, self._bottom - 2.0, f"predicted {wave}", (0.0, 1.0))

    def pick(
        self, x: float, half_width: float, reading: Reading, current: bool, labelled: bool
    ) -> None:
        if not self._left <= x <= self._right:
            return
        painter, pick, detailed, height = (
            self._painter,
            reading.pick,
            self._detailed,
            self._bottom - self._top,
        )
        counts = pick.enabled and not reading.is_rejected
        colour = theme().wave(pick.wave) if pick.enabled else theme().faint
        if half_width > 1.0:
            spread = QRectF(x - half_width, self._top, 2.0 * half_width, height)
            painter.fillRect(spread, shade(colour, 0.16 if detailed else 0.25))
        painter.setPen(
            pen(colour, 2.0 if current or not detailed else 1.2, dashed=not counts and detailed)
        )
        painter.drawLine(QLineF(x, self._top, x, self._bottom))
        for edge in (x - half_width, x + half_width) if detailed and current else ():
            painter.fillRect(
                QRectF(edge - 2.0, self._top + height / 2.0 - 9.0, 4.0, 18.0), shade(colour)
            )
        if labelled and height >= 9.0:
            self._label(
                x, half_width if detailed and half_width < 80.0 else 0.0, reading, colour, current
            )

    def _label(
        self, x: float, clearance: float, reading: Reading, colour: str, current: bool
    ) -> None:
        pick, detailed, height = reading.pick, self._detailed, self._bottom - self._top
        y, right = self._top + (12.0 if detailed else min(height / 2.0, 8.0)), x - clearance - 3.0
        if pick.polarity:
            size, fill = 4.5 if detailed else 3.0, colour if pick.polarity > 0 else theme().canvas
            self._stamper.symbol(
                right - size - 1.0, y, _POLARITY[pick.polarity], size, colour, fill
            )
            right -= 2.0 * size + 3.0
        text = _description(reading) if detailed else _residual(reading, "+z.2f")
        if not text or height < 11.0:
            return
        ink = theme().warning if reading.is_rejected else colour
        picture, width = self._stamper.tag(text, ink, theme().canvas, detailed and current)
        if detailed and right - width < self._left:
            right = x + clearance + 4.0 + width
        elif pick.wave != "P" and height < _ROOMY_PIXELS:
            right = self._right - 2.0  # beside its pick, it would hide the P wave
        self._painter.drawPixmap(round(right) - width, round(y) - 6, picture)


def _residual(reading: Reading, form: str) -> str:
    return shown(reading.arrival.residual_s if reading.arrival else None, form)


def _description(reading: Reading) -> str:
    residual = _residual(reading, "+z.3f")
    state = "off" if not reading.pick.enabled else "left out" if reading.is_rejected else ""
    parts = (
        f"{reading.pick.phase} ±{reading.uncertainty_s:.3g} s",
        residual and f"residual {residual} s",
        state,
    )
    return "  ".join(filter(None, parts))
