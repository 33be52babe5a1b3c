"""Draws a view of a project to a file, with no window left open."""

import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QPushButton, QToolBar, QWidget

from ...core.errors import RiftscopeError
from ...core.records import Model
from ...workflows.batch import find_event
from ...workflows.exporting import replacing
from ...workflows.models import find_model
from ..common.session import Session
from ..magnitude.view import MagnitudeView
from ..map.section import SectionView
from ..map.view import MapView
from ..picker.continuous import ContinuousView
from ..picker.view import PickerView
from ..review.view import ReviewPlots
from ..stereonet.editor import MechanismEditor
from ..stereonet.stress import StressView
from ..volume.models import ModelPanel
from ..volume.view import VolumeView
from .application import application
from .preferences import Preferences
from .window import MainWindow

_VIEWS: dict[str, Callable[[Session], QWidget]] = {
    "picker": PickerView,
    "map": MapView,
    "section": lambda session: SectionView(session, legend=True),
    "stereonet": MechanismEditor,
    "stress": StressView,
    "volume": VolumeView,
    "profile": ModelPanel,
    "review": ReviewPlots,
    "magnitude": MagnitudeView,
    "records": ContinuousView,
}


def settle(window: MainWindow) -> None:
    """Let events and jobs run until nothing is left to do."""
    quiet_rounds = 0
    while quiet_rounds < 4:
        QApplication.processEvents()
        quiet_rounds = quiet_rounds + 1 if window.is_idle else 0
        time.sleep(0.002)


def draw_figure(
    folder: Path,
    view: str,
    file: Path,
    event: str | None,
    model: str | None,
    size: tuple[int, int],
    dark: bool,
) -> None:
    application(dark)
    window = MainWindow(Preferences(remember=False))
    try:
        if not window.open_project(folder) or (session := window.session) is None:
            raise RiftscopeError(window.banner.message.text())
        session.remembers_views = False
        project = session.project
        if event is not None:
            session.selection.select_event(find_event(project, event).id)
        chosen = [find_model(project, model)] if model else project.records(Model)
        if view == "volume" and not any(each.grid_digest for each in chosen):
            raise RiftscopeError(
                f"{model} is not a 3-D model." if model else "The project has no 3-D model."
            )
        if model:
            session.selection.select_model(chosen[0].id)
        shown = window if view == "window" else _VIEWS[view](session)
        shown.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        shown.resize(*size)
        shown.show()
        if shown is not window:
            _hide_controls(shown)
        settle(window)
        window.statusBar().clearMessage()
        if not window.banner.isHidden():
            raise RiftscopeError(window.banner.message.text())
        with replacing(file) as partial:
            if (
                not (shown.plot if isinstance(shown, ModelPanel) else shown)
                .grab()
                .save(str(partial))
            ):
                raise RiftscopeError(f"{file}: the picture cannot be written.")
        shown.close()
    finally:
        window.close()


def _hide_controls(view: QWidget) -> None:
    for control in view.findChildren(QPushButton):
        control.setFixedHeight(0)
    if isinstance(view, MapView | MechanismEditor | StressView):
        for toolbar in view.findChildren(QToolBar):
            toolbar.hide()
