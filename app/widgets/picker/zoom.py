"""The three components of the current station, close up."""

import math

from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QPainter

from ..common.painting import small_font, text_at
from ..common.theme import pen, theme
from .panel import TracePanel


class StationZoom(TracePanel):
    detailed = True

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(150)
        self.key_cursor_ns: int | None = None
        """Where a key picks while the mouse is elsewhere."""

    def site_bands(self) -> list[tuple[str, QRectF]]:
        return [(self.rows[0].site, self.area)]

    def draw_rows(self, painter: QPainter) -> None:
        for index, (row, peak) in enumerate(zip(self.rows, self.layer().peaks, strict=True)):
            band = self.band(index)
            if index:
                painter.setPen(pen(theme().border))
                painter.drawLine(QLineF(0.0, band.top(), band.right(), band.top()))
            painter.setFont(small_font(bold=True))
            painter.setPen(pen(theme().text))
            text_at(painter, 6.0, band.center().y(), row.title, (0.0, 1.0))
            painter.setFont(small_font())
            painter.setPen(pen(theme().muted))
            if row.remark or math.isnan(peak):
                text_at(
                    painter,
                    band.center().x(),
                    band.center().y(),
                    row.remark or "no samples here",
                    (0.5, 0.5),
                )
                continue
            size = (
                f"±{peak / self.gain:,.0f}"
                if 100 <= peak / self.gain < 1e6
                else f"±{peak / self.gain:.3g}"
            )
            below = text_at(
                painter, 6.0, band.center().y(), size if peak else "flat", (0.0, 0.0)
            ).bottom()
            if row.component and row.component.is_inverted:
                text_at(painter, 6.0, below, "turned upright", (0.0, 0.0))
        in_use = self.pointer is None and self.current_pick_id is None
        if (
            in_use
            and self.key_cursor_ns
            and self.area.left() < (x := self.x_of(self.key_cursor_ns))
        ):
            painter.setPen(pen(theme().accent, alpha=0.8))
            painter.drawLine(QLineF(x, 0.0, x, self.area.bottom()))
