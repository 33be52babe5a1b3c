"""The vertical section along the line on the map."""

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QPainter

from ...core.arrays import Floats
from ...core.geodesy import GridFrame, SectionLine, bulk_range
from ...core.wording import counted
from ..common.axes import name_axes
from ..common.painting import small_font, text_at
from ..common.plot import Viewport
from ..common.session import Session
from ..common.theme import pen, theme
from .model_slice import Places
from .seismicity import SeismicityView


class SectionView(SeismicityView):
    """The plot's axes are distance from A and depth, in km, at one scale."""

    def __init__(self, session: Session, legend: bool = False) -> None:
        super().__init__(session, legend)
        self.line: SectionLine | None = None
        self.plot.box.invertY(True)
        name_axes(self.plot, "Distance from A (km)", "Depth (km)")
        self.column.addWidget(self.plot)
        self.follow(self.show_catalogue, self.selection.section_changed)

    def place(
        self,
        latitude: ArrayLike,
        longitude: ArrayLike,
        depth_km: ArrayLike,
        *,
        anywhere: bool = False,
    ) -> Floats:
        if (line := self.line) is None:
            return np.empty((0, 2))
        along_km, inside = line.project(latitude, longitude)[0], line.contains(latitude, longitude)
        return np.where(inside[:, None] | anywhere, np.column_stack([along_km, depth_km]), np.nan)

    def places(self) -> Places | None:
        if (line := self.session.section) is None:
            return None

        def places(along_km: Floats, depth_km: Floats) -> tuple[Floats, Floats, Floats]:
            within = np.where((along_km >= 0.0) & (along_km <= line.length_km), depth_km, np.nan)
            return *GridFrame(*line.start, line.azimuth_deg).to_geographic(
                0.0, along_km[:1]
            ), within

        return places

    def current_point(self) -> Floats | None:
        return super().current_point() if self.line else None

    @property
    def event_count(self) -> int:
        return int(np.isfinite(self.event_points).all(axis=1).sum())

    def show_catalogue(self) -> None:
        before, self.line = self.line, self.session.section
        super().show_catalogue()
        self.advice = "" if self.line else "Located events will show here in section."
        if self.line:
            azimuth = np.radians(self.line.azimuth_deg)
            self.plane = np.array([[np.cos(azimuth), np.sin(azimuth), 0.0], [0.0, 0.0, 1.0]])
        if self.line != before:
            self.fit()
        self.background.refresh()

    def fit(self) -> None:
        if self.line is None:
            return
        depths = [
            each[np.isfinite(each[:, 1]), 1] for each in (self.event_points, self.station_points)
        ]
        ends = [end for each in depths if len(each) for end in bulk_range(each)] or [0.0, 5.0]
        length_km, height_km = self.line.length_km, max(max(ends) - min(ends), 1.0)
        region = QRectF(0.0, min(ends), length_km, height_km)
        self.plot.fit(
            region.adjusted(-0.03 * length_km, -0.22 * height_km, 0.03 * length_km, 0.1 * height_km)
        )

    def draw_background(self, painter: QPainter, viewport: Viewport) -> None:
        if (line := self.line) is None:
            return
        (left, sea_level), (right, _) = viewport.pixels([0.0, line.length_km], [0.0, 0.0])
        painter.setPen(pen(theme().faint, dashed=True))
        painter.drawLine(QLineF(left, sea_level, right, sea_level))
        painter.setFont(small_font(bold=True))
        for name, x, side in (("A", left, 1.0), ("B", right, -1.0)):
            painter.setPen(pen(theme().border))
            painter.drawLine(QLineF(x, 0.0, x, viewport.area.bottom()))
            painter.setPen(pen(theme().text))
            text_at(
                painter, x + 5.0 * side, viewport.area.bottom() - 4.0, name, (float(side < 0), 1.0)
            )
        painter.setFont(small_font())
        painter.setPen(pen(theme().muted))
        text = f"{counted(self.event_count, 'event')} within ±{line.width_km / 2.0:.3g} km"
        text += f", B toward {line.azimuth_deg:.0f}°"
        text_at(painter, 8.0, 3.0, text, (0.0, 0.0))
