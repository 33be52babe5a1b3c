"""The lower-hemisphere equal-area net, on which the nodal planes can be dragged."""

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPainterPath, QPaintEvent
from PySide6.QtWidgets import QWidget

from ...core.arrays import Floats
from ...core.mechanism import DoubleCouple, misfits, ray_directions
from ...core.mechanism.search import motion_directions
from ...core.mechanism.sphere import downward, from_net, great_circle, to_net
from ...core.records import FirstMotion
from ..common.painting import (
    Labeller,
    draw_advice,
    draw_synthetic_mark,
    polygon,
    small_font,
    text_at,
)
from ..common.theme import pen, shade, theme

_GRAB_PIXELS = 7.0
_LARGE_RADIUS = 170.0


class Net(QWidget):
    turned = Signal()
    dropped = Signal(object)
    motion_clicked = Signal(object)

    def __init__(self, synthetic: bool) -> None:
        super().__init__(mouseTracking=True, focusPolicy=Qt.FocusPolicy.ClickFocus)
        self.setMinimumSize(150, 150)
        self.motions: list[FirstMotion] = []
        self.nodal_rays = np.empty((0, 3))
        self.stored: DoubleCouple | None = None
        self.best_fit: DoubleCouple | None = None
        """Drawn dashed, if it is not the one on show."""
        self.current_station: str | None = None
        self.advice, self._synthetic = "", synthetic
        self._grip: tuple[Floats, DoubleCouple] | None = None
        self._turned: DoubleCouple | None = None
        self._hovered: str | None = None

    @property
    def double_couple(self) -> DoubleCouple | None:
        return self._turned or self.stored

    @property
    def radius(self) -> float:
        side = min(self.width(), self.height())
        return side / 2.0 - min(32.0, max(14.0, side * 0.05))

    @property
    def centre(self) -> Floats:
        return np.array([self.width() / 2.0, self.height() / 2.0 + 3.0])

    def pixels(self, directions: Floats) -> Floats:
        return self.centre + to_net(directions) * (self.radius, -self.radius)

    def direction_at(self, point: QPointF) -> Floats:
        east, north = (np.array([point.x(), point.y()]) - self.centre) / (self.radius, -self.radius)
        return from_net(east, north)

    def _motion_points(self) -> Floats:
        return self.pixels(downward(motion_directions(self.motions)))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), shade(theme().canvas))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if source := self.double_couple:
                painter.fillPath(self._compressions(source), shade(theme().compression))
            self._draw_frame(painter)
            if self.best_fit:
                self._draw_planes(painter, self.best_fit, dashed=True)
            if source:
                self._draw_planes(painter, source)
            painter.setPen(pen(theme().text, 1.4))
            for x, y in self.pixels(downward(self.nodal_rays)):
                painter.drawLines([QLineF(x - 4, y - side, x + 4, y + side) for side in (4, -4)])
            self._draw_motions(painter)
            if source:
                self._draw_axes(painter, source)
            if self._synthetic:
                draw_synthetic_mark(painter, self.rect())
            if not self.motions and source is None:
                inset = round(self.width() / 2.0 - self.radius)
                draw_advice(painter, self.rect().adjusted(inset, 0, -inset, 0), self.advice)

    def _compressions(self, source: DoubleCouple) -> QPainterPath:
        """Where the normal and the slip lie on the same side: two half-nets, filled odd-even."""
        path, whole = QPainterPath(), True
        for pole in (source.normal, source.slip):
            down, circle = downward(pole), great_circle(pole)
            whole ^= bool(down @ pole < 0.0)
            trend_deg = np.degrees(np.arctan2(down[1], down[0]))
            rim = ray_directions(trend_deg + np.linspace(-90.0, 90.0, 91), 90.0)
            rim = rim if rim[0] @ circle[-1] > 0.0 else rim[::-1]
            level = np.hypot(down[0], down[1]) < 1e-9
            path.addPolygon(polygon(self.pixels(circle if level else np.vstack([circle, rim]))))
            path.closeSubpath()
        if whole:
            path.addPolygon(
                polygon(self.pixels(ray_directions(np.linspace(0.0, 360.0, 181), 90.0)))
            )
        return path

    def _draw_frame(self, painter: QPainter) -> None:
        centre, radius, large = QPointF(*self.centre), self.radius, self.radius > _LARGE_RADIUS
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(pen(theme().muted, alpha=0.25))
        for takeoff_deg in (30.0, 60.0) if large else ():
            ring = radius * float(to_net(ray_directions(0.0, takeoff_deg))[1])
            painter.drawEllipse(centre, ring, ring)
        painter.setPen(pen(theme().muted, 1.3))
        painter.drawEllipse(centre, radius, radius)
        painter.setFont(small_font())
        if self.motions or self.double_couple:
            painter.drawLines(
                [QLineF(centre - arm, centre + arm) for arm in (QPointF(4, 0), QPointF(0, 4))]
            )
        for azimuth_deg in range(0, 360, 10 if large else 90):
            out = QPointF(np.sin(np.radians(azimuth_deg)), -np.cos(np.radians(azimuth_deg)))
            painter.drawLine(
                centre + out * radius,
                centre + out * (radius + (3.0 if azimuth_deg % 30 or not large else 6.0)),
            )
            if azimuth_deg == 0 or (large and azimuth_deg % 30 == 0):
                place = centre + out * (radius + (19.0 if large else 10.0))
                name = f"{azimuth_deg}°" if azimuth_deg % 90 else "NESW"[azimuth_deg // 90]
                text_at(painter, place.x(), place.y(), name, (0.5, 0.5))

    def _draw_planes(self, painter: QPainter, source: DoubleCouple, dashed: bool = False) -> None:
        for name, pole in (("plane", source.normal), ("auxiliary", source.slip)):
            lit = not dashed and self._hovered == name
            colour = theme().accent if lit or dashed else theme().text
            painter.setPen(
                pen(
                    colour,
                    1.2 if dashed else 3.0 if lit else 2.0 if name == "plane" else 1.3,
                    dashed=dashed,
                )
            )
            painter.drawPolyline(polygon(self.pixels(great_circle(pole))))

    def _draw_axes(self, painter: QPainter, source: DoubleCouple) -> None:
        painter.setFont(small_font(bold=True))
        for name, axis in (("P", source.p_axis), ("T", source.t_axis)):
            x, y = self.pixels(downward(axis))
            painter.fillRect(QRectF(x - 5.5, y - 6.0, 11.0, 12.0), shade(theme().canvas, 0.75))
            painter.setPen(pen(theme().accent if self._hovered == name else theme().s))
            text_at(painter, x, y, name, (0.5, 0.5))

    def _draw_motions(self, painter: QPainter) -> None:
        source, large = self.double_couple, self.radius > _LARGE_RADIUS
        wrong = misfits(source.tensor, self.motions) if source else [False] * len(self.motions)
        points, full_size = self._motion_points(), 6.5 if large else 4.0
        for motion, (x, y), is_wrong in zip(self.motions, points, wrong, strict=True):
            size = full_size * (1.0 if motion.weight >= 1.0 else 0.72)
            painter.setPen(pen(theme().text, 1.2))
            painter.setBrush(shade(theme().text if motion.polarity > 0 else theme().canvas))
            painter.drawEllipse(QPointF(x, y), size, size)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for colour in [theme().p] * bool(is_wrong) + [theme().accent] * (
                motion.station == self.current_station
            ):
                painter.setPen(pen(colour, 2.0))
                painter.drawEllipse(QPointF(x, y), size := size + 2.6, size)
        painter.setFont(small_font())
        labeller = Labeller(painter, points, full_size)
        for motion, (x, y) in sorted(
            zip(self.motions, points, strict=True),
            key=lambda each: each[0].station != self.current_station,
        ):
            if (is_current := motion.station == self.current_station) or large:
                painter.setPen(pen(theme().accent) if is_current else pen(theme().text, alpha=0.75))
                network, _, code = motion.station.partition(".")
                labeller.write(
                    x, y, code if code and len(network) <= 2 else motion.station, always=is_current
                )

    def _part_at(self, point: QPointF) -> tuple[str | None, Floats | int | None]:
        """The "motion" at a point with its index, or the plane or axis with a direction on it."""
        at, source = np.array([point.x(), point.y()]), self.double_couple
        if (
            self.motions
            and (off := np.hypot(*(self._motion_points() - at).T)).min() < _GRAB_PIXELS - 1.0
        ):
            return "motion", int(off.argmin())
        if source is None:
            return None, None
        parts = {
            "P": downward(source.p_axis)[None],
            "T": downward(source.t_axis)[None],
            "plane": great_circle(source.normal, 721),
            "auxiliary": great_circle(source.slip, 721),
        }
        offs = {
            name: np.hypot(*(self.pixels(directions) - at).T) for name, directions in parts.items()
        }
        name = min(offs, key=lambda each: offs[each].min())
        return (
            (name, parts[name][offs[name].argmin()])
            if offs[name].min() < _GRAB_PIXELS
            else (None, None)
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        self._hovered, where = self._part_at(event.position())
        if isinstance(where, int):
            self.motion_clicked.emit(self.motions[where])
        elif where is not None and self.stored:
            self._grip = where, self.stored

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip:
            grabbed, start = self._grip
            self._turned = start.dragged(grabbed, self.direction_at(event.position()))
            self.turned.emit()
        else:
            self._hovered = self._part_at(event.position())[0]
            shapes = {None: Qt.CursorShape.ArrowCursor, "motion": Qt.CursorShape.PointingHandCursor}
            self.setCursor(shapes.get(self._hovered, Qt.CursorShape.OpenHandCursor))
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            if self._turned:
                self.dropped.emit(self._turned)
            self.let_go()

    def let_go(self) -> None:
        self._grip = self._turned = None
        self.turned.emit()
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self.let_go() if event.key() == Qt.Key.Key_Escape else super().keyPressEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        self._hovered = None
        self.update()
