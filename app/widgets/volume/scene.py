"""The vispy scene: three slices in a labelled box, with hypocentres and stations."""

from itertools import product
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget
from vispy import scene
from vispy.color import Color
from vispy.visuals.transforms import MatrixTransform

from ...core.arrays import Floats
from ..common.colours import Colours
from ..common.theme import theme
from .placement import DEPTH, Placement, X, Y

_FONT_POINTS = 8.5


class VolumeScene:
    def __init__(self, parent: QWidget) -> None:
        # In a native window of its own. Otherwise Qt closes and reopens the main window to draw
        # all of it through OpenGL, which also slows every other view.
        self.holder = QWidget(parent)
        self.holder.setAttribute(Qt.WidgetAttribute.WA_DontCreateNativeAncestors)
        self.holder.setAttribute(Qt.WidgetAttribute.WA_NativeWindow)
        self.canvas = scene.SceneCanvas(keys=None, app="pyside6", parent=self.holder)
        self.widget: QWidget = self.canvas.native
        layout = QVBoxLayout(self.holder)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.widget)
        self._view = self.canvas.central_widget.add_view()
        self.camera = self._view.camera = scene.TurntableCamera(fov=0.0, up="+z")
        root = self._view.scene
        self.placement: Placement | None = None
        self._slices = [
            scene.Image(parent=root, interpolation="linear", method="subdivide") for _ in range(3)
        ]
        for image in self._slices:
            image.set_gl_state("translucent", depth_test=True, cull_face=False)
            image.transform, image.visible = MatrixTransform(), False
        self._box = scene.Line(parent=root, connect="segments", antialias=False)
        self._outlines = scene.Line(parent=root, connect="segments", antialias=False)
        self._labels = scene.Text(parent=root, font_size=_FONT_POINTS)
        self._markers = {
            name: scene.Markers(parent=root) for name in ("hidden", "events", "stations", "current")
        }
        for order, (name, markers) in enumerate(self._markers.items(), start=1):
            markers.order, markers.visible = order, False
            markers.set_gl_state("translucent", depth_test=name == "events")
        self._labels.order = 9
        self._near_corner: tuple[bool, ...] | None = None
        self.canvas.events.draw.connect(self._label_near_edges, position="first")

    def show_grid(self, placement: Placement, keep_camera: bool) -> None:
        self.placement, self._near_corner = placement, None
        self.canvas.bgcolor = theme().canvas
        if not keep_camera:
            self.reset_camera()
        self._label_near_edges()

    def reset_camera(self) -> None:
        """From above, with y across the screen unless the grid is much longer in x."""
        if (placement := self.placement) is None:
            return
        east, north, _ = placement.axes[int(1.5 * placement.size_km[Y] > placement.size_km[X])]
        facing_deg = (np.degrees(np.arctan2(north, east)) + 90.0) % 180.0 - 90.0
        radius = float(np.linalg.norm(placement.size_km)) / 2.0
        self.camera.set_range((-radius, radius), (-radius, radius), (-radius, radius))
        self.camera.center = tuple(placement.scene(placement.bounds.mean(axis=1)))
        self.camera.azimuth, self.camera.elevation = facing_deg + 24.0, 30.0
        self.camera.scale_factor, self.camera.depth_value = 2.1 * radius, 40.0 * radius

    def canvas_points(self, points: Floats) -> Floats:
        """Where scene points fall in the widget."""
        mapped = self._view.scene.node_transform(self.canvas.scene).map(points)
        return np.asarray(mapped[..., :2] / mapped[..., 3:], dtype=float)

    def toward_viewer(self) -> Floats:
        azimuth, elevation = np.radians([self.camera.azimuth, self.camera.elevation])
        level = np.cos(elevation)
        return np.array([np.sin(azimuth) * level, -np.cos(azimuth) * level, np.sin(elevation)])

    def _label_near_edges(self, _: Any = None) -> None:
        """Ticks go on the edges that face the viewer, so they move as the scene turns."""
        if (placement := self.placement) is None:
            return
        toward = self.toward_viewer()
        right = np.cross([0.0, 0.0, 1.0], toward)
        sides = (
            *(placement.axes[:2] @ toward > 0.0).tolist(),
            *(placement.axes[:2] @ right < 0.0).tolist(),
        )
        if sides == self._near_corner:
            return
        self._near_corner, bounds = sides, placement.bounds
        corners = np.array(list(product(*bounds)))
        edges = [(a, b) for a in range(8) for b in range(a) if (a ^ b).bit_count() == 1]
        lines = list(placement.scene(corners[np.ravel(edges)]))
        texts, places, step_km = [], [], 0.012 * float(np.linalg.norm(placement.size_km))
        units = placement.axes / np.linalg.norm(placement.axes, axis=1)[:, None]
        for axis in (X, Y, DEPTH):
            high = np.array([*(sides[2:] if axis == DEPTH else sides[:2]), True])
            point = bounds[range(3), high.astype(int)]
            outward = (np.where(high, 1.0, -1.0) * (np.arange(3) != axis) * (1.0, 1.0, 0.0)) @ units
            outward *= step_km / np.linalg.norm(outward)
            most = min(
                7.0, max(2.5, placement.size_km[axis] / step_km / (3.0 if axis == DEPTH else 7.0))
            )
            for value, text in placement.ticks(axis, most):
                point[axis] = value
                lines += [placement.scene(point), placement.scene(point) + outward]
                texts.append(text)
                places.append(placement.scene(point) + 2.8 * outward)
            point[axis] = bounds[axis, 0] if axis == DEPTH else bounds[axis].mean()
            texts.append(placement.title(axis))
            lift = np.array([0.0, 0.0, 2.6 * step_km]) if axis == DEPTH else 0.0
            places.append(
                placement.scene(point) + outward * (3.0 if axis == DEPTH else 10.0) + lift
            )
        foot = placement.scene(
            [bounds[X, int(not sides[2])], bounds[Y, int(not sides[3])], bounds[DEPTH, 0]]
        )
        arrow = foot + step_km * (
            np.array([[0, 0], [0, 7], [0, 7], [-0.7, 5.4], [0, 7], [0.7, 5.4], [0, 9]])
            @ np.eye(3)[:2]
            + (0, 0, 3)
        )
        self._box.set_data(np.vstack([lines, arrow[:-1]]), color=theme().faint)
        self._labels.text, self._labels.pos = [*texts, "N"], np.vstack([places, arrow[-1:]])
        self._labels.color = theme().muted

    def show_slice(self, axis: int, position: float, colours: Colours | None) -> None:
        image = self._slices[axis]
        image.visible = colours is not None
        if colours is not None and self.placement:
            image.set_data(colours)
            image.transform.matrix = self.placement.slice_matrix(axis, position, len(colours))
        corners = np.array([[0, 0], [1, 0], [1, 0], [1, 1], [1, 1], [0, 1], [0, 1], [0, 0]])
        shown = [
            each.transform.map(corners * each.size)[:, :3] for each in self._slices if each.visible
        ]
        self._outlines.visible = bool(shown)
        if shown:
            self._outlines.set_data(np.vstack(shown), color=theme().muted)
        self.canvas.update()

    def show_points(self, name: str, points: Floats) -> None:
        """ "events", "stations" or the "current" event, in the scene; NaN rows are left out."""
        points = points[np.isfinite(points).all(axis=1)]
        size = 6.0 if len(points) < 3000 else 2.5
        styles: dict[str, dict[str, Any]] = {
            "events": {
                "size": size,
                "face_color": "#111111",
                "edge_color": "#ffffff",
                "edge_width": size / 8.0,
            },
            # What lies behind a slice shows through faintly.
            "hidden": {
                "size": size * 0.6,
                "face_color": Color("#111111", alpha=0.3),
                "edge_width": 0.0,
            },
            "stations": {
                "size": 13.0 if len(points) < 80 else 8.0,
                "symbol": "triangle_up",
                "face_color": theme().text,
                "edge_color": theme().canvas,
            },
            "current": {
                "size": 17.0,
                "symbol": "ring",
                "face_color": theme().accent,
                "edge_color": "#111111",
            },
        }
        for each in (name, "hidden") if name == "events" else (name,):
            self._markers[each].visible = len(points) > 0
            if len(points):
                self._markers[each].set_data(points.astype(np.float32), **styles[each])
        self.canvas.update()
