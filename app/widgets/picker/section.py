"""The record section: one trace for each station."""

import math

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QWheelEvent

from ..common.painting import small_font, text_at
from ..common.theme import pen, shade, theme
from .panel import GUTTER, TracePanel
from .rows import Row, Window

_FEWEST_ROWS = 4


class RecordSection(TracePanel):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(120)
        self.current_site: str | None = None
        self.zoom_window: Window | None = None
        self._first_row = 0
        self.most_rows: int | None = None

    @property
    def shown_rows(self) -> list[Row]:
        if self.most_rows is None:
            return self.rows
        first = max(0, min(self._first_row, len(self.rows) - self.most_rows))
        return self.rows[first : first + self.most_rows]

    def show_site(self, site: str | None) -> None:
        self.current_site, sites = site, [row.site for row in self.rows]
        if self.most_rows and site in sites:
            index = sites.index(site)
            self._first_row = min(max(self._first_row, index - self.most_rows + 1), index)
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        steps = event.angleDelta().y() / 120.0
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            wanted = len(self.shown_rows) * 0.8**steps
            count = max(_FEWEST_ROWS, math.floor(wanted) if steps > 0 else math.ceil(wanted))
            self.most_rows = count if count < len(self.rows) else None
            self.show_site(self.current_site)
        elif event.position().x() < GUTTER:
            last = len(self.rows) - len(self.shown_rows)
            self._first_row = min(max(self._first_row - round(2 * steps), 0), last)
            self.update()
        else:
            super().wheelEvent(event)

    def draw_rows(self, painter: QPainter) -> None:
        rows, paths = self.shown_rows, self.review.paths if self.review else {}
        peaks = self.layer().peaks
        painter.setFont(small_font())
        pitch, line_height = self.band(0).height(), painter.fontMetrics().height() - 3.0
        every = math.ceil(line_height / pitch)
        current = next((i for i, row in enumerate(rows) if row.site == self.current_site), -every)
        for index, row in enumerate(rows):
            if index == current:
                self._highlight(painter, self.band(index))
            elif index % every or abs(index - current) < every:
                continue
            y = (index + 0.5) * pitch
            painter.setPen(pen(theme().accent if index == current else theme().text))
            text_at(
                painter,
                6.0,
                y,
                painter.fontMetrics().elidedText(row.title, Qt.TextElideMode.ElideLeft, 52),
            )
            painter.setPen(pen(theme().muted))
            if path := paths.get(row.site):
                text_at(
                    painter,
                    GUTTER - 6.0,
                    y,
                    f"{path.distance_km:.{int(path.distance_km < 99.95)}f} km",
                    (1.0, 0.5),
                )
            elif self.review and row.site not in self.review.stations:
                painter.setPen(pen(theme().warning))
                text_at(painter, GUTTER - 6.0, y, "unknown", (1.0, 0.5))
            if remark := row.remark or "no samples here" * (
                row.component is not None and math.isnan(peaks[index])
            ):
                painter.setPen(pen(theme().faint))
                text_at(painter, self.area.right() - 48.0, y, remark, (1.0, 0.5))

    def _highlight(self, painter: QPainter, band: QRectF) -> None:
        painter.fillRect(band.adjusted(-GUTTER, 0.0, 0.0, 0.0), shade(theme().accent, 0.10))
        if window := self.zoom_window:
            left, right = self.x_of(window.start_ns), self.x_of(window.end_ns)
            zoomed = QRectF(left, band.top(), right - left, band.height()).intersected(band)
            painter.fillRect(zoomed, shade(theme().accent, 0.16))
