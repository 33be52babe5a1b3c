"""The volume view: any 3-D model of the project, cut by three slices."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QOffscreenSurface, QOpenGLContext
from PySide6.QtWidgets import QGridLayout, QSlider

from ...core.grid import VELOCITY_FIELDS, VelocityGrid
from ...core.records import Model
from ..common.colours import ColourBar, ColourScale
from ..common.controls import checkbox, chooser, configured, label, stretch
from ..common.painting import shown
from ..common.session import Session
from ..common.view import View
from .placement import DEPTH, Placement

if TYPE_CHECKING:
    from .scene import VolumeScene

_TITLES = {
    "vp_km_s": "Vp",
    "vs_km_s": "Vs",
    "dws": "DWS",
    "resolution": "Resolution",
    "spread": "Spread",
}
_DEPARTURE = " − layer mean"
_EXAGGERATIONS = (1, 2, 5, 10)
_STEPS, _CELLS = 400, 192


def _has_opengl() -> bool:
    context, surface = QOpenGLContext(), QOffscreenSurface()
    surface.create()
    return context.create() and context.makeCurrent(surface)


class VolumeView(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.scene: VolumeScene | None = None
        self.placement: Placement | None = None
        self._model: Model | None = None
        self._grid: VelocityGrid | None = None
        self._build()
        self.handlers["view.reset"] = lambda: self.scene.reset_camera() if self.scene else None
        self.follow(self._choose_model, self.selection.model_changed, session.changed)
        self.follow(self._show_points, session.catalogue_changed, session.review_changed)
        self.follow(partial(self._show_grid, True))

    def _build(self) -> None:
        toolbar = self.add_toolbar()
        self.heading, self.advice = label(), label(role="muted", wrap=True)
        self.field = chooser([], "What the slices show")
        self.exaggeration = chooser(
            [f"Vertical ×{each}" for each in _EXAGGERATIONS], "Vertical exaggeration"
        )
        self.field.activated.connect(lambda: self._show_grid(True))
        self.exaggeration.activated.connect(lambda: self._show_grid(True))
        for widget in (self.heading, stretch(), self.field, self.exaggeration):
            toolbar.addWidget(widget)
        toolbar.addAction(self.session.actions["view.reset"])
        self.advice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.column.addWidget(self.advice, 1)
        controls, self.colour_bar = QGridLayout(), ColourBar()
        controls.setContentsMargins(8, 4, 4, 4)
        controls.setHorizontalSpacing(8)
        self.switches = [checkbox(checked=True) for _ in range(3)]
        self.sliders = [
            configured(QSlider(Qt.Orientation.Horizontal), maximum=_STEPS, pageStep=20)
            for _ in range(3)
        ]
        self.positions = [label() for _ in range(3)]
        for axis, row in enumerate(zip(self.switches, self.sliders, self.positions, strict=True)):
            for column, widget in enumerate(row):
                controls.addWidget(widget, axis, column)
            row[2].setFixedWidth(48)
            row[0].toggled.connect(partial(self._show_slice, axis))
            row[1].valueChanged.connect(partial(self._show_slice, axis))
        controls.addWidget(self.colour_bar, 0, 3, 3, 1)
        self.column.addLayout(controls)

    def _choose_model(self) -> None:
        """The selected model if it is 3-D; otherwise the one on show, or the first there is."""
        grids = [model for model in self.session.project.records(Model) if model.grid_digest]
        model = max(
            grids,
            key=lambda each: (each.id == self.selection.model_id, each == self._model),
            default=None,
        )
        if model is not None and model == self._model:
            return
        self._model, self._grid, self.placement = model, None, None
        synthetic = model and self.session.is_synthetic and "synthetic" not in model.name
        self.heading.setText(model.name + " (synthetic events)" * bool(synthetic) if model else "")
        if model is None:
            self.session.jobs.cancel("volume")
            self._say("There is no 3-D model yet.\nDrop one here as netCDF, SIMULPS or CSV.")
        else:
            self._say(f"Reading {model.name}…")
            self.session.jobs.submit(
                "volume", lambda _: self.session.project.grid(model), self._loaded
            )

    def _say(self, advice: str) -> None:
        self.advice.setText(advice)
        self.advice.setVisible(bool(advice))
        if self.scene:
            self.scene.holder.setVisible(not advice)
        for widget in (self.field, self.exaggeration, *self.switches, *self.sliders):
            widget.setEnabled(not advice)
        self.colour_bar.setVisible(not advice)

    def _loaded(self, grid: VelocityGrid) -> None:
        if self.scene is None:
            if not _has_opengl():
                self._say(
                    "The 3-D view needs OpenGL, which this display does not offer.\n"
                    "The other views work without it."
                )
                return
            from .scene import VolumeScene  # vispy is loaded only once it is needed

            self.scene = VolumeScene(self)
            self.column.insertWidget(1, self.scene.holder, 1)
        self._say("")
        self.field.clear()
        for name in filter(grid.fields.__contains__, _TITLES):
            for departs in (False, True) if name in VELOCITY_FIELDS else (False,):
                self.field.addItem(_TITLES[name] + _DEPARTURE * departs, (name, departs))
        self._restore(grid)
        self._grid = grid
        self._show_grid(False)

    def _restore(self, grid: VelocityGrid) -> None:
        """The slices as they were left, or else toward the back, where they hide the least."""
        size_km = Placement(grid).size_km
        flat = int(np.searchsorted(_EXAGGERATIONS, 0.2 * size_km[:2].max() / size_km[DEPTH]))
        start = {
            "slices": [_STEPS // 2, _STEPS // 2, int(_STEPS * 0.6)],
            "shown": [True] * 3,
            "field": 0,
        }
        state: dict[str, Any] = self.session.preference(
            self._state_key, {**start, "exaggeration": min(flat, 3)}
        )
        self.field.setCurrentIndex(state["field"])
        self.exaggeration.setCurrentIndex(state["exaggeration"])
        for slider, switch, value, on in zip(
            self.sliders, self.switches, state["slices"], state["shown"], strict=True
        ):
            slider.setValue(value)
            switch.setChecked(on)

    @property
    def _state_key(self) -> str:
        return f"volume {self._model and self._model.id}"

    def _show_grid(self, keep_camera: bool) -> None:
        if self.scene is None or (grid := self._grid) is None:
            return
        name, departs = self.field.currentData()
        inner = grid.inner_values(name)
        if departs:
            values = 100.0 * (grid.fields[name] / grid.layer_means(name)[:, None, None] - 1.0)
            grid = replace(grid, fields={**grid.fields, "departure": values})
            reach = float(np.nanpercentile(np.abs(grid.inner_values("departure")), 99.0)) or 1.0
            scale = ColourScale("vik_r", -reach, reach, f"{_TITLES[name]}{_DEPARTURE} (%)")
        else:
            low, high = np.nanpercentile(inner, [0.5, 99.5]).tolist()
            is_velocity = name in VELOCITY_FIELDS
            scale = ColourScale(
                "roma" if is_velocity else "batlow",
                low,
                max(high, low + 0.01),
                _TITLES[name] + " (km/s)" * is_velocity,
            )
        self._shown_field = "departure" if departs else name
        self.placement = Placement(grid, _EXAGGERATIONS[self.exaggeration.currentIndex()])
        self.colour_bar.show_scale(scale)
        self.scene.show_grid(self.placement, keep_camera)
        for axis in range(3):
            self.switches[axis].setText(self.placement.title(axis))
            self._show_slice(axis)
        self._show_points()

    def slice_position(self, axis: int) -> float:
        assert self.placement is not None
        low, high = self.placement.bounds[axis]
        return float(low + (high - low) * self.sliders[axis].value() / _STEPS)

    def _show_slice(self, axis: int, *_: object) -> None:
        if self.scene is None or self.placement is None or (scale := self.colour_bar.scale) is None:
            return
        position, colours = self.slice_position(axis), None
        if self.switches[axis].isChecked():
            colours = scale.colours(
                self.placement.slice_values(self._shown_field, axis, position, _CELLS)
            )
        self.scene.show_slice(axis, position, colours)
        self.positions[axis].setText(shown(position, ".2f" if abs(position) < 100.0 else ".0f"))
        state = {
            "slices": [slider.value() for slider in self.sliders],
            "shown": [switch.isChecked() for switch in self.switches],
            "field": self.field.currentIndex(),
            "exaggeration": self.exaggeration.currentIndex(),
        }
        self.session.prefer(self._state_key, state)

    def _show_points(self) -> None:
        if self.scene is None or (placement := self.placement) is None:
            return
        catalogue, fields = self.session.catalogue, ("latitude", "longitude", "depth_km")
        origin = self.session.review and self.session.review.origin
        groups = {
            "events": list(map(catalogue.column, fields)),
            "stations": [
                np.array([getattr(s, name) for s in catalogue.stations]) for name in fields
            ],
            "current": [np.array([getattr(origin, name, None)], dtype=float) for name in fields],
        }
        for name, columns in groups.items():
            self.scene.show_points(name, placement.scene(placement.from_geographic(*columns)))
