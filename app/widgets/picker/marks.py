"""Picks, their uncertainty, residuals and predicted arrivals, drawn over the traces."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPolygonF

from ...workflows.review import Reading
from ..common.painting import shown, small_font, text_at
from ..common.theme import pen, shade, theme

_ROOMY_PIXELS = 30.0


def draw_prediction(painter: QPainter, x: float, band: QRectF, wave: str, named: bool) -> None:
    line = pen(theme().wave(wave), alpha=0.75)
    line.setDashPattern([2.0, 3.0] if named else [1.0, 2.0])
    painter.setPen(line)
    painter.drawLine(QLineF(x, band.top(), x, band.bottom()))
    if named:
        painter.setFont(small_font())
        text_at(painter, x + 4.0, band.bottom() - 2.0, f"predicted {wave}", (0.0, 1.0))


def draw_pick(
    painter: QPainter,
    x: float,
    half_width: float,
    band: QRectF,
    reading: Reading,
    current: bool,
    detailed: bool,
    labelled: bool,
) -> None:
    """`band` spans the pick's row, or all three components if `detailed`."""
    pick = reading.pick
    counts = pick.enabled and not reading.is_rejected
    colour = theme().wave(pick.wave) if pick.enabled else theme().faint
    spread = QRectF(x - half_width, band.top(), 2.0 * half_width, band.height())
    painter.fillRect(spread, shade(colour, 0.16 if detailed else 0.25))
    painter.setPen(
        pen(colour, 2.0 if current or not detailed else 1.2, dashed=not counts and detailed)
    )
    painter.drawLine(QLineF(x, band.top(), x, band.bottom()))
    if detailed and current:
        for edge in (spread.left(), spread.right()):
            painter.fillRect(QRectF(edge - 2.0, band.center().y() - 9.0, 4.0, 18.0), shade(colour))
    if band.height() < 9.0 or not labelled:
        return
    size = 4.5 if detailed else 3.0
    text_y = band.top() + (12.0 if detailed else min(band.height() / 2.0, 8.0))
    left = x - (half_width if detailed and half_width < 80.0 else 0.0) - 4.0
    if pick.polarity:
        _draw_polarity(painter, QPointF(left - size, text_y), size, pick.polarity, colour)
        left -= 2.0 * size + 3.0
    if band.height() < 11.0:
        return
    text = _description(reading) if detailed else _residual(reading, "+z.2f")
    painter.setFont(small_font(bold=detailed and current))
    width = painter.fontMetrics().horizontalAdvance(text)
    if detailed and left - width < band.left():
        left = x + min(half_width, 80.0) + 6.0 + width
    elif pick.wave != "P" and band.height() < _ROOMY_PIXELS:
        left = band.right() - 4.0  # beside its pick, it would hide the P wave
    if text:
        painter.fillRect(
            QRectF(left - width - 2.0, text_y - 5.5, width + 4.0, 11.0), shade(theme().canvas, 0.85)
        )
        painter.setPen(pen(theme().warning if reading.is_rejected else colour))
        text_at(painter, left, text_y, text, (1.0, 0.5))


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


def _draw_polarity(
    painter: QPainter, centre: QPointF, size: float, polarity: int, colour: str
) -> None:
    corners = (0.0, -1.0), (1.0, 0.8), (-1.0, 0.8)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen(colour))
    painter.setBrush(shade(colour) if polarity > 0 else Qt.BrushStyle.NoBrush)
    painter.drawPolygon(
        QPolygonF([centre + QPointF(dx * size, dy * size * polarity) for dx, dy in corners])
    )
    painter.restore()
