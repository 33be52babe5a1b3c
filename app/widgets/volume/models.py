"""The project's models: their list, and the selected one against depth."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QHBoxLayout, QListWidget

from ...core.arrays import Floats
from ...core.grid import VELOCITY_FIELDS
from ...core.records import Model
from ...project import Project
from ...workflows import models
from ..common.axes import colour_axes, name_axes
from ..common.controls import NO_FOCUS, button, configured
from ..common.session import Session
from ..common.theme import theme
from ..common.view import View


def _curves(project: Project, model: Model) -> dict[str, tuple[Floats, Floats]]:
    """Velocity and depth of each curve by name; for a 3-D model, its layer means."""
    if (profile := model.profile) is None:
        grid = project.grid(model)
        top, bottom = grid.inner_bounds()[2]
        inner = (grid.depth_km >= top) & (grid.depth_km <= bottom)
        return {
            f"V{name[1]}, layer mean": (grid.layer_means(name)[inner], grid.depth_km[inner])
            for name in VELOCITY_FIELDS
            if name in grid.fields
        }
    depths = np.array(profile.depth_km)
    depths = np.append(depths, depths[-1] + max(0.15 * np.ptp(depths), 1.0))
    columns = {
        name: np.array(v) for name, v in (("Vp", profile.vp_km_s), ("Vs", profile.vs_km_s)) if v
    }
    if profile.layered:
        return {name: (np.repeat(v, 2), np.repeat(depths, 2)[1:-1]) for name, v in columns.items()}
    return {name: (np.append(v, v[-1]), depths) for name, v in columns.items()}


class ModelPanel(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._models: list[Model] = []
        self.list = configured(QListWidget(), focusPolicy=NO_FOCUS, maximumHeight=120)
        self.use = button("Use for location")
        self.remove = button("Remove")
        self.plot = pg.PlotWidget(enableMenu=False)
        self.plot.invertY(True)
        self.legend = self.plot.addLegend(offset=(8, -8))
        name_axes(self.plot, "Velocity (km/s)", "Depth (km)")
        buttons = QHBoxLayout()
        buttons.setContentsMargins(6, 4, 6, 4)
        buttons.setSpacing(4)
        buttons.addWidget(self.use)
        buttons.addWidget(self.remove)
        self.column.addWidget(self.list)
        self.column.addLayout(buttons)
        self.column.addWidget(self.plot, 1)
        self.list.pressed.connect(
            lambda index: self.selection.select_model(self._models[index.row()].id)
        )
        self.use.clicked.connect(self._use)
        self.remove.clicked.connect(self._remove)
        self.follow(self._show_models, session.changed, self.selection.model_changed)

    @property
    def model(self) -> Model | None:
        """The selected model, or else the first 3-D one, which is the one that the scene shows."""
        return max(
            self._models,
            key=lambda m: (m.id == self.selection.model_id, m.profile is None),
            default=None,
        )

    def _show_models(self) -> None:
        project = self.session.project
        self._models, in_use = project.records(Model), models.location_model(project)
        self.list.clear()
        self.list.addItems(
            [
                f"{m.name}  ·  {'location model' if m == in_use else '1-D' if m.profile else '3-D'}"
                for m in self._models
            ]
        )
        model = self.model
        self.use.setEnabled(model is not None and model.profile is not None and model != in_use)
        self.remove.setEnabled(model is not None)
        if model:
            self.list.setCurrentRow(self._models.index(model))
        self.session.jobs.submit(
            "profile", lambda _: _curves(project, model) if model else {}, self._draw
        )

    def _draw(self, curves: dict[str, tuple[Floats, Floats]]) -> None:
        self.plot.clear()
        colour_axes(self.plot)
        self.legend.setLabelTextColor(theme().text)
        for name, curve in curves.items():
            self.plot.plot(
                *curve,
                name=name,
                pen=pg.mkPen(theme().wave(name[1].upper()), width=2),
                antialias=True,
            )
        self.plot.enableAutoRange()

    def _use(self) -> None:
        if model := self.model:
            self.session.commit(lambda: models.use_for_location(self.session.project, model))
            self.session.informed.emit("Event › Locate all events brings the catalogue up to date.")

    def _remove(self) -> None:
        if model := self.model:
            self.session.commit(lambda: models.remove_model(self.session.project, model))
