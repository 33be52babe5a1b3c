"""Symbols and labels kept as small pictures: one call to draw, where many are drawn each frame."""

import math
from functools import lru_cache

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPixmap, QPolygonF

from .painting import small_font, text_at
from .theme import pen, shade

Outline = tuple[tuple[float, float], ...]


def _blank(width: float, height: float, ratio: float) -> QPixmap:
    picture = QPixmap(math.ceil(width * ratio), math.ceil(height * ratio))
    picture.setDevicePixelRatio(ratio)
    picture.fill(Qt.GlobalColor.transparent)
    return picture


@lru_cache(maxsize=256)
def _symbol(
    outline: Outline, size: float, edge: str, fill: str, ratio: float
) -> tuple[QPixmap, int]:
    half = math.ceil(size + 1.0)
    picture = _blank(2 * half, 2 * half, ratio)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(pen(edge))
        painter.setBrush(shade(fill))
        painter.drawPolygon(
            QPolygonF([QPointF(half + x * size, half + y * size) for x, y in outline])
        )
    return picture, half


@lru_cache(maxsize=2048)
def _tag(text: str, colour: str, ground: str, bold: bool, ratio: float) -> tuple[QPixmap, int]:
    width = QFontMetrics(small_font(bold)).horizontalAdvance(text) + 4
    picture = _blank(width, 12, ratio)
    picture.fill(shade(ground, 0.85))
    with QPainter(picture) as painter:
        painter.setFont(small_font(bold))
        painter.setPen(pen(colour))
        text_at(painter, 2.0, 6.0, text)
    return picture, width


class Stamper:
    def __init__(self, painter: QPainter) -> None:
        self.painter, self._ratio = painter, painter.device().devicePixelRatioF()

    def symbol(
        self, x: float, y: float, outline: Outline, size: float, edge: str, fill: str
    ) -> None:
        """`outline` lies within ±1, and `size` is that 1 in pixels."""
        picture, half = _symbol(outline, round(size, 1), edge, fill, self._ratio)
        self.painter.drawPixmap(round(x) - half, round(y) - half, picture)

    def tag(self, text: str, colour: str, ground: str, bold: bool = False) -> tuple[QPixmap, int]:
        """A line of text, 12 pixels high, on its own ground; and its width."""
        return _tag(text, colour, ground, bold, self._ratio)
