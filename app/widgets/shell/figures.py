"""Draws a view of a project to a file, with no window left open."""

import time
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QPushButton, QToolBar, QWidget

from ...core.errors import RiftscopeError
from ...core.records import Model
from ...workflows.batch import find_event
from ...workflows.exporting import replacing
from ...workflows.models import find_model
from .application import application
from .preferences import Preferences
from .window import MainWindow
from .workspaces import LAYOUTS, Maker, lazily

_VIEWS: dict[str, Maker] = {
    "picker": LAYOUTS["pick"][0],
    "map": LAYOUTS["catalogue"][0],
    "section": lazily("map.section.SectionView", legend=True),
    "stereonet": LAYOUTS["mechanism"][0],
    "volume": LAYOUTS["model"][0],
    "profile": lazily("volume.models.ModelPanel"),
    "review": lazily("review.view.ReviewPlots"),
    "timeline": lazily("statistics.timeline.Timeline"),
    "nodes": LAYOUTS["tomography"][0],
    "runs": lazily("inversion.runs.RunPlots"),
    **{
        f"surface-{page.lower()}": lazily("surface.view.page_figure", title=page)
        for page in ("Model", "Measure", "Curves", "Locate", "Size", "Source")
    },
    **{name: make for name, (make, _) in LAYOUTS.items()},
}
_WITHOUT_TOOLBAR = ("map", "stereonet", "stress")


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
    depth_km: float | None = None,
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
            session.prefer("map.model", bool(chosen[0].grid_digest))
        if depth_km is not None and (sliced := session.look.model):
            session.prefer("map.model", True)
            session.prefer(f"depth {sliced.id}", depth_km)
        shown = window if view == "window" else _VIEWS[view](session)
        shown.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        shown.resize(*size)
        shown.show()
        if shown is not window:
            _hide_controls(shown, view in _WITHOUT_TOOLBAR)
        settle(window)
        window.statusBar().clearMessage()
        if not window.banner.isHidden():
            raise RiftscopeError(window.banner.message.text())
        with replacing(file) as partial:
            if not (vars(shown)["plot"] if view == "profile" else shown).grab().save(str(partial)):
                raise RiftscopeError(f"{file}: the picture cannot be written.")
        shown.close()
    finally:
        window.close()


def _hide_controls(view: QWidget, toolbars: bool) -> None:
    for control in view.findChildren(QPushButton):
        control.setFixedHeight(0)
    if toolbars:
        for toolbar in view.findChildren(QToolBar):
            toolbar.hide()
