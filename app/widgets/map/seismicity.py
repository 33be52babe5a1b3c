"""What the map and the section share: the catalogue on a plane, and selection by click."""

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from ...core.arrays import Floats
from ...core.mechanism import Source
from ...core.records import Origin
from ...project.queries import former_places, preferred_mechanisms
from ..common.colours import ColourScale, draw_colour_bar
from ..common.painting import draw_advice, draw_synthetic_mark, nearest, polygon
from ..common.plot import Plot, Viewport
from ..common.session import Session
from ..common.theme import pen, shade, theme
from ..common.view import View
from . import symbols
from .beachballs import draw_beachballs, uncrowded
from .model_slice import ModelSlice, Places

_SWITCHES = ("map.cloud", "map.beachballs", "map.model", "map.shifts")


class SeismicityView(View):
    """Subclasses say where things fall on their plane, and add what is their own."""

    def __init__(self, session: Session, legend: bool) -> None:
        super().__init__(session)
        self.plot, self._legend = Plot(), legend
        self.event_points = self.station_points = np.empty((0, 2))
        """In the plot's km, NaN for what is not on it."""
        self.plane: Floats = np.eye(3)[:2]
        """The plot's axes as north-east-down unit vectors."""
        self.advice = ""
        self.scale: ColourScale | None = None
        self.background = self.plot.add_layer(self.draw_background, keep=True)
        self.slice: ModelSlice | None = None
        self._slice_layer = self.plot.add_layer(self._draw_slice, keep=True)
        self._events = self.plot.add_layer(self._draw_events, keep=True)
        self.overlay = self.plot.add_layer(self.draw_overlay)
        self.plot.box.clicked.connect(self._select_at)
        self.handlers["view.reset"] = self.fit
        self.handlers |= {name: session.switch(name) for name in _SWITCHES}
        self.follow(self.plot.restyle)
        self.follow(self.show_catalogue, session.catalogue_changed, session.preference_changed)
        self._follows_model = False
        self.follow(self.cut_model, session.preference_changed, self.selection.section_changed)
        self.plot.box.sigRangeChanged.connect(self.cut_model)
        self.follow(
            self.overlay.refresh,
            session.review_changed,
            self.selection.station_changed,
            self.selection.origin_changed,
            session.cloud.changed,
        )

    def place(
        self,
        latitude: ArrayLike,
        longitude: ArrayLike,
        depth_km: ArrayLike,
        *,
        anywhere: bool = False,
    ) -> Floats:
        """NaN for what lies beside the view, unless it may lie `anywhere`."""
        raise NotImplementedError

    def places(self) -> Places | None:
        """The reverse of `place`, if the view can show a model."""
        raise NotImplementedError

    def cut_model(self) -> None:
        session, key = self.session, f"slice {id(self)}"
        places = self.places() if session.preference("map.model", False) else None
        if places and not self._follows_model:
            self._follows_model, look = True, session.look
            self.follow(self.cut_model, look.outdated, look.changed, look.depth_changed)
        if places:
            session.look.update()
        if places and (showing := session.look.showing):
            view = self.plot.box.viewRect()
            session.jobs.submit(
                key,
                lambda _: ModelSlice.cut(showing.pictures[0], view, places),
                self._show_slice,
                supersede=False,
            )
        else:
            session.jobs.cancel(key)
            self._show_slice(None)

    def _show_slice(self, cut: ModelSlice | None) -> None:
        if cut or self.slice:
            self.slice = cut
            self._slice_layer.refresh()

    def _draw_slice(self, painter: QPainter, viewport: Viewport) -> None:
        if self.slice:
            self.slice.draw(painter, viewport)

    def _draw_shifts(self, painter: QPainter, viewport: Viewport, points: Floats) -> None:
        """A tail from where each event lay in the model before."""
        former, events = former_places(self.session.project), self.session.catalogue.events
        rows = [
            row
            for row in np.flatnonzero(viewport.contains(points))[
                : 4 * symbols.MOST_AS_SYMBOLS
            ].tolist()
            if events[row].id in former
        ]
        places = np.array([former[events[row].id] for row in rows], dtype=float).reshape(-1, 3)
        ends = np.hstack([viewport.pixels(*self.place(*places.T, anywhere=True).T), points[rows]])
        painter.setPen(pen(theme().warning, 1.2))
        painter.drawLines([QLineF(*each) for each in ends[np.isfinite(ends).all(axis=1)].tolist()])

    def fit(self) -> None:
        raise NotImplementedError

    def show_catalogue(self) -> None:
        catalogue, fields = self.session.catalogue, ("latitude", "longitude", "depth_km")
        self.event_points = self.place(*map(catalogue.column, fields))
        self.station_points = self.place(
            *([getattr(s, name) for s in catalogue.stations] for name in fields)
        )
        self._colours, self.scale = symbols.event_colours(
            catalogue, self.session.preference("colour_by", "Depth")
        )
        self._radii = symbols.event_radii(catalogue)
        self._events.refresh()

    def draw_background(self, painter: QPainter, viewport: Viewport) -> None:
        """What lies beneath the events."""

    def _draw_events(self, painter: QPainter, viewport: Viewport) -> None:
        if not len(self.event_points):
            return
        points, events = viewport.pixels(*self.event_points.T), self.session.catalogue.events
        if self.session.preference("ellipses", True):
            painter.setPen(pen(theme().muted, 0.7, alpha=0.45))
            errors = np.fmax(*map(self.session.catalogue.column, ("erh_km", "erz_km")))
            # Ellipses smaller than their symbols are not worth the time.
            large = np.flatnonzero(
                viewport.contains(points) & (errors * viewport.pixels_per_km > 3.0)
            )
            for index in large if len(large) <= symbols.MOST_AS_SYMBOLS // 4 else ():
                if covariance := events[index].covariance:
                    symbols.draw_ellipse(
                        painter, viewport, self.event_points[index], covariance, self.plane
                    )
        if self.session.preference("map.shifts", False):
            self._draw_shifts(painter, viewport, points)
        symbols.draw_events(painter, viewport, points, self._radii, self._colours)
        if self.session.preference("map.beachballs", False):
            self._draw_mechanisms(painter, viewport, points)

    def _draw_mechanisms(self, painter: QPainter, viewport: Viewport, points: Floats) -> None:
        """Of the events in view, the largest first. Zooming in makes room for the rest."""
        known, events = preferred_mechanisms(self.session.project), self.session.catalogue.events
        rows = [
            row
            for row in np.flatnonzero(viewport.contains(points)).tolist()
            if events[row].id in known
        ]
        radii = 7.0 + 1.5 * self._radii
        rows = uncrowded(sorted(rows, key=lambda row: -radii[row]), points, radii)
        right, up = self.plane * [[1.0], [-1.0 if self.plot.box.yInverted() else 1.0]]
        sources = [Source.of(known[events[row].id]) for row in rows]
        draw_beachballs(painter, points[rows], radii[rows], sources, right, up)

    def current_point(self) -> Floats | None:
        """Of the current event, which follows a pick that is being dragged."""
        if (origin := self.session.review.origin if self.session.review else None) is None:
            return None
        depth_km = np.nan if origin.depth_km is None else origin.depth_km
        point: Floats = self.place([origin.latitude], [origin.longitude], [depth_km])[0]
        return point if np.isfinite(point).all() else None

    def draw_overlay(self, painter: QPainter, viewport: Viewport) -> None:
        review, point = self.session.review, self.current_point()
        if len(self.station_points):
            picked = review.readings_by_site if review else ()
            pixels, stations = (
                viewport.pixels(*self.station_points.T),
                self.session.catalogue.stations,
            )
            symbols.draw_stations(
                painter, viewport, stations, pixels, picked, self.selection.station
            )
        if len(cloud := self.session.cloud.points) and self.station_points.size:
            symbols.draw_cloud(painter, viewport.pixels(*self.place(*cloud.T).T))
        self._draw_other_origin(painter, viewport, point)
        if review and review.origin and point is not None:
            symbols.draw_current_event(painter, viewport.pixels(*point))
            if review.origin.covariance:
                painter.setPen(pen(theme().accent, 1.3))
                painter.setBrush(shade(theme().accent, 0.22))
                symbols.draw_ellipse(
                    painter, viewport, point.tolist(), review.origin.covariance, self.plane
                )
        scales = (
            (self.scale, self.slice.picture.scale if self.slice else None) if self._legend else ()
        )
        for row, scale in enumerate(filter(None, scales)):
            top = viewport.area.bottom() - 72.0 - 54.0 * row
            box = QRectF(viewport.area.right() - 196.0, top, 188.0, 50.0)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(shade(theme().canvas, 0.85))
            painter.drawRoundedRect(box, 4.0, 4.0)
            draw_colour_bar(painter, box.adjusted(10.0, 4.0, -10.0, 0.0), scale)
        if self.session.is_synthetic:
            draw_synthetic_mark(painter, viewport.area)
        draw_advice(painter, viewport.area.toRect(), self.advice)

    def _draw_other_origin(
        self, painter: QPainter, viewport: Viewport, current: Floats | None
    ) -> None:
        other = self.session.project.get(Origin, self.selection.origin_id)
        if other is None or current is None or other.depth_km is None:
            return
        if np.isfinite(
            point := self.place([other.latitude], [other.longitude], [other.depth_km])[0]
        ).all():
            painter.setPen(pen(theme().warning, 1.4))
            painter.setBrush(shade(theme().warning, 0.15))
            painter.drawPolyline(polygon(viewport.pixels(*np.transpose([point, current]))))
            painter.drawEllipse(QPointF(*viewport.pixels(*point)), 4.0, 4.0)
            if other.covariance:
                symbols.draw_ellipse(
                    painter, viewport, point.tolist(), other.covariance, self.plane
                )

    def _select_at(self, point: Floats) -> None:
        viewport, catalogue = self.plot.view_port(), self.session.catalogue
        event, station = (
            nearest(viewport.pixels(*each.T), point)
            for each in (self.event_points, self.station_points)
        )
        if station and not (event and event < station):
            self.selection.select_station(catalogue.stations[station[1]].name)
        elif event:
            self.selection.select_event(catalogue.events[event[1]].id)
