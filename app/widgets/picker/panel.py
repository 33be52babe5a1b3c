"""A stack of traces on one time axis, and the gestures on it."""

from dataclasses import replace
from typing import NamedTuple

from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from ...core.records import Pick
from ...core.times import NS_PER_S, format_time, seconds_between, to_ns
from ...workflows.review import EventReview, Reading
from ..common.painting import draw_advice, round_ticks, small_font, text_at
from ..common.theme import pen, shade, theme
from .marks import Marks
from .rows import Row, Window
from .trace_layer import TraceLayer

GUTTER = 112
_AXIS_HEIGHT = 22
_GRAB_PIXELS = 5.0
_DRAG_PIXELS = 2.0


class _Grip(NamedTuple):
    """What a press took hold of: a pick's "time" or "uncertainty", or the "window"."""

    part: str
    reading: Reading | None
    x: float
    window: Window


class TracePanel(QWidget):
    pressed = Signal(object, object)
    """With the Row, and the Reading under the cursor or None."""
    clicked = Signal(object)
    """With the time, if the press hit no pick and did not move."""
    double_clicked = Signal(object, object)
    pick_dragged = Signal(object)
    pick_dropped = Signal(object, str)
    window_changed = Signal()

    detailed = False
    """Whether marks are described in full and their uncertainty can be dragged."""

    def __init__(self) -> None:
        super().__init__(mouseTracking=True, focusPolicy=Qt.FocusPolicy.ClickFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.rows: list[Row] = []
        self.time_window = Window(0, NS_PER_S)
        self.reference_ns, self.gain, self.advice = 0, 1.0, ""
        self.review: EventReview | None = None
        self.current_pick_id: int | None = None
        self.pointer: QPointF | None = None
        self._grip: _Grip | None = None
        self._has_moved = False
        self._dragged: Pick | None = None
        self._layer: tuple[object, TraceLayer] | None = None

    @property
    def area(self) -> QRectF:
        return QRectF(
            GUTTER, 0.0, max(self.width() - GUTTER, 1), max(self.height() - _AXIS_HEIGHT, 1)
        )

    @property
    def shown_rows(self) -> list[Row]:
        return self.rows

    def x_of(self, time_ns: int) -> float:
        return GUTTER + self.time_window.share(time_ns) * (self.width() - GUTTER)

    def time_at(self, x: float) -> int:
        return self.time_window.time_ns((x - GUTTER) / self.area.width())

    def band(self, index: int) -> QRectF:
        area = self.area
        pitch = area.height() / len(self.shown_rows)
        return QRectF(area.left(), index * pitch, area.width(), pitch)

    def row_at(self, y: float) -> Row | None:
        rows = self.shown_rows
        return (
            rows[int(y / self.area.height() * len(rows))]
            if rows and 0 <= y < self.area.height()
            else None
        )

    def site_bands(self) -> list[tuple[str, QRectF]]:
        """Where each station's marks go."""
        return [(row.site, self.band(index)) for index, row in enumerate(self.shown_rows)]

    def set_window(self, window: Window) -> None:
        self.time_window = window
        self.update()
        self.window_changed.emit()

    def layer(self) -> TraceLayer:
        ratio, area, rows = self.devicePixelRatioF(), self.area, self.shown_rows
        size = round(area.width() * ratio), round(area.height() * ratio)
        key = [row.component for row in rows], self.time_window, size, self.gain, theme()
        if self._layer is None or self._layer[0] != key:
            self._layer = key, TraceLayer(rows, self.time_window, size, self.gain, ratio)
        return self._layer[1]

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), shade(theme().canvas))
            if not self.rows:
                draw_advice(painter, self.rect(), self.advice)
                return
            painter.drawImage(self.area.topLeft(), self.layer().image)
            self._draw_axis(painter)
            self.draw_rows(painter)
            painter.setClipRect(self.area)
            self._draw_marks(painter)
            if self.pointer and self._grip is None:
                painter.setPen(pen(theme().text, alpha=0.45))
                painter.drawLine(
                    QLineF(self.pointer.x(), 0.0, self.pointer.x(), self.area.bottom())
                )

    def draw_rows(self, painter: QPainter) -> None:
        """The labels in the gutter, and whatever else lies beneath the marks."""

    def _draw_axis(self, painter: QPainter) -> None:
        area, window = self.area, self.time_window
        painter.setFont(small_font())
        painter.setPen(pen(theme().border))
        painter.drawLine(QLineF(0.0, area.bottom(), area.right(), area.bottom()))
        painter.drawLine(QLineF(area.left() - 1.0, 0.0, area.left() - 1.0, area.bottom()))
        painter.setPen(pen(theme().muted))
        middle = area.bottom() + _AXIS_HEIGHT / 2.0 + 1.0
        taken = text_at(painter, 6.0, middle, f"s after {format_time(self.reference_ns, 0)[11:]}")
        start_s, end_s = (
            seconds_between(self.reference_ns, each) for each in (window.start_ns, window.end_ns)
        )
        for seconds, text in round_ticks(start_s, end_s, area.width() / 70.0):
            x = self.x_of(self.reference_ns + to_ns(seconds))
            painter.drawLine(QLineF(x, area.bottom(), x, area.bottom() + 3.0))
            if taken.right() + 18.0 < x < area.right() - 14.0:
                text_at(painter, x, middle, text, (0.5, 0.5))

    def _readings(self, site: str) -> list[Reading]:
        return self.review.readings_by_site.get(site, []) if self.review else []

    def _half_width(self, reading: Reading) -> float:
        return reading.uncertainty_s * NS_PER_S / self.time_window.length_ns * self.area.width()

    def _draw_marks(self, painter: QPainter) -> None:
        paths, dragged = self.review.paths if self.review else {}, self._dragged
        marks, window, width = Marks(painter, self.detailed), self.time_window, self.area.width()
        pixels_per_s = width * NS_PER_S / window.length_ns
        for site, band in self.site_bands():
            marks.enter(band)
            for wave, time_ns in paths[site].predicted_ns.items() if site in paths else ():
                marks.prediction(GUTTER + window.share(time_ns) * width, wave)
            # Of two picks of one phase, the current or else the first gets the label.
            readings = sorted(
                self._readings(site), key=lambda each: each.pick.id != self.current_pick_id
            )
            labelled = {each.pick.phase: each.pick.id for each in reversed(readings)}.values()
            for reading in readings:
                if dragged and dragged.id == reading.pick.id:  # it must not wait for the location
                    reading = reading._replace(
                        pick=dragged, uncertainty_s=dragged.uncertainty_s or reading.uncertainty_s
                    )
                pick = reading.pick
                x, half_width = (
                    GUTTER + window.share(pick.time_ns) * width,
                    reading.uncertainty_s * pixels_per_s,
                )
                marks.pick(
                    x, half_width, reading, pick.id == self.current_pick_id, pick.id in labelled
                )

    def _grip_at(self, point: QPointF) -> _Grip:
        row, grips = self.row_at(point.y()), []
        on_handles = self.detailed and abs(point.y() - self.area.center().y()) < 14.0
        for reading in self._readings(row.site) if row and point.x() >= GUTTER else ():
            off = abs(point.x() - self.x_of(reading.pick.time_ns))
            grips.append((off, "time", reading))
            if on_handles and reading.pick.id == self.current_pick_id:
                grips.append((abs(off - self._half_width(reading)), "uncertainty", reading))
        off, part, nearest = min(grips, key=lambda grip: grip[0], default=(1e9, "", None))
        if off > _GRAB_PIXELS:
            return _Grip("window", None, point.x(), self.time_window)
        return _Grip(part, nearest, point.x(), self.time_window)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.pointer, grip = event.position(), self._grip_at(event.position())
        if event.button() == Qt.MouseButton.LeftButton:
            self._grip, self._has_moved = grip, False
        if row := self.row_at(event.position().y()):
            self.pressed.emit(row, grip.reading)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.pointer, grip = event.position(), self._grip
        self.update()
        if grip is None:
            shapes = {
                "time": Qt.CursorShape.SizeHorCursor,
                "uncertainty": Qt.CursorShape.SplitHCursor,
            }
            self.setCursor(shapes.get(self._grip_at(self.pointer).part, Qt.CursorShape.CrossCursor))
            return
        travel = self.pointer.x() - grip.x
        self._has_moved = self._has_moved or abs(travel) > _DRAG_PIXELS
        if not self._has_moved:
            return
        if grip.reading is None:
            self.set_window(grip.window.shifted(-travel / self.area.width()))
            return
        pick = grip.reading.pick
        if grip.part == "time":
            shift_ns = round(travel / self.area.width() * grip.window.length_ns, -3)
            self._dragged = replace(pick, time_ns=pick.time_ns + int(shift_ns), automatic=False)
        else:
            width_s = abs(seconds_between(pick.time_ns, self.time_at(self.pointer.x())))
            self._dragged = replace(pick, uncertainty_s=float(f"{max(width_s, 0.0002):.2g}"))
        self.pick_dragged.emit(self._dragged)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        grip, dragged = self._grip, self._dragged
        self.let_go()
        if grip and dragged:
            self.pick_dropped.emit(dragged, grip.part)
        elif grip and grip.reading is None and not self._has_moved and grip.x >= GUTTER:
            self.clicked.emit(self.time_at(grip.x))

    def let_go(self) -> None:
        self._grip = self._dragged = None
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        point, row = event.position(), self.row_at(event.position().y())
        if row and event.button() == Qt.MouseButton.LeftButton and point.x() >= GUTTER:
            self.double_clicked.emit(row, self.time_at(point.x()))

    def leaveEvent(self, event: QEvent) -> None:
        self.pointer = None
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        across, along = event.angleDelta().x() / 120.0, event.angleDelta().y() / 120.0
        if self._grip:
            return
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.amplify(1.3 ** (along + across))
        elif abs(across) > abs(along):
            self.set_window(self.time_window.shifted(-0.08 * across))
        else:
            self.set_window(
                self.time_window.zoomed(0.8**along, self.time_at(max(event.position().x(), GUTTER)))
            )

    def amplify(self, factor: float) -> None:
        self.gain = min(max(self.gain * factor, 0.1), 1e4)
        self.update()
