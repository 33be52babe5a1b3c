"""The record section: one trace for each station."""

import math

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QWheelEvent

from ..common.stamps import Stamper
from ..common.theme import shade, theme
from .panel import GUTTER, TracePanel
from .rows import Row, Window

_FEWEST_ROWS = 4
_LINE_PIXELS = 11.0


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
        peaks, stamper, colours, area = self.layer().peaks, Stamper(painter), theme(), self.area
        pitch, right = area.height() / len(rows), area.right()
        every = math.ceil(_LINE_PIXELS / pitch)
        current = next((i for i, row in enumerate(rows) if row.site == self.current_site), -every)
        for index, row in enumerate(rows):
            if index != current and (index % every or abs(index - current) < every):
                continue
            name = row.title if len(row.title) <= 7 else "…" + row.title[-6:]
            cells = [(name, colours.accent if index == current else colours.text, 4.0, 0.0)]
            if path := paths.get(row.site):
                text = f"{path.distance_km:.{int(path.distance_km < 99.95)}f} km"
                cells.append((text, colours.muted, GUTTER - 4.0, 1.0))
            elif self.review and row.site not in self.review.stations:
                cells.append(("unknown", colours.warning, GUTTER - 4.0, 1.0))
            if row.remark or (row.component and math.isnan(peaks[index])):
                cells.append((row.remark or "no samples here", colours.faint, right - 48.0, 1.0))
            for text, colour, x, anchor in cells:
                picture, width = stamper.tag(text, colour, colours.canvas)
                painter.drawPixmap(
                    round(x - anchor * width), round((index + 0.5) * pitch) - 6, picture
                )
        if current >= 0:
            self._highlight(painter, self.band(current))

    def _highlight(self, painter: QPainter, band: QRectF) -> None:
        painter.fillRect(band.adjusted(-GUTTER, 0.0, 0.0, 0.0), shade(theme().accent, 0.10))
        if window := self.zoom_window:
            left, right = self.x_of(window.start_ns), self.x_of(window.end_ns)
            zoomed = QRectF(left, band.top(), right - left, band.height()).intersected(band)
            painter.fillRect(zoomed, shade(theme().accent, 0.16))
