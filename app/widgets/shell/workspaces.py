"""The workspaces: a main view with docks around it. Each is built when it is first shown."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from ..common.controls import configured
from ..common.session import Session
from ..common.view import View
from ..magnitude.view import MagnitudeView
from ..map.section import SectionView
from ..map.view import MapView
from ..picker.continuous import ContinuousView
from ..picker.view import PickerView
from ..review.view import ReviewPlots
from ..stereonet.editor import MechanismEditor
from ..stereonet.stress import StressView
from ..stereonet.view import StereonetView
from ..tables.location import LocationPanel
from ..tables.origins import OriginTable
from ..tables.picks import PickTable
from ..tables.stations import StationTable
from ..volume.models import ModelPanel
from ..volume.view import VolumeView

_RIGHT, _BOTTOM = Qt.DockWidgetArea.RightDockWidgetArea, Qt.DockWidgetArea.BottomDockWidgetArea


class Panel(NamedTuple):
    title: str
    make: Callable[[Session], View]
    area: Qt.DockWidgetArea = _RIGHT
    behind: str | None = None
    """The panel with which it shares a place, as a tab."""


def _small_map(session: Session) -> View:
    return MapView(session, compact=True)


_LOCATION = Panel("Location", LocationPanel)
LAYOUTS: dict[str, tuple[Callable[[Session], View], tuple[Panel, ...]]] = {
    "pick": (
        PickerView,
        (
            _LOCATION,
            Panel("Map", _small_map),
            Panel("Picks", PickTable, behind="Map"),
            Panel("Plots", ReviewPlots, behind="Map"),
            Panel("Origins", OriginTable, behind="Map"),
            Panel("Stereonet", StereonetView),
        ),
    ),
    "catalogue": (
        MapView,
        (
            _LOCATION,
            Panel("Picks", PickTable),
            Panel("Stations", StationTable, behind="Picks"),
            Panel("Plots", ReviewPlots, behind="Picks"),
            Panel("Origins", OriginTable, behind="Picks"),
            Panel("Section", SectionView, _BOTTOM),
        ),
    ),
    "mechanism": (MechanismEditor, ()),
    "model": (VolumeView, (Panel("Models", ModelPanel),)),
    "magnitude": (MagnitudeView, ()),
    "records": (ContinuousView, ()),
    "stress": (StressView, ()),
}


def docked(title: str, view: QWidget) -> QDockWidget:
    dock = configured(QDockWidget(title), objectName=title)
    dock.setWidget(view)
    return dock


class Workspace(QMainWindow):
    def __init__(self, name: str, session: Session) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setCorner(Qt.Corner.BottomRightCorner, _RIGHT)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        make_main, self._panels = LAYOUTS[name]
        self.main = make_main(session)
        self.setCentralWidget(self.main)
        self.views: dict[str, View] = {}
        self._put_away: list[QDockWidget] = []
        self._state_when_left = QByteArray()
        self.docks = {panel.title: docked(panel.title, QWidget()) for panel in self._panels}
        for panel in self._panels:
            if panel.behind:  # built when its tab is first raised
                self.docks[panel.title].visibilityChanged.connect(
                    partial(self._fill, panel, session)
                )
            else:
                self._fill(panel, session, True)
        self.arrange()

    def _fill(self, panel: Panel, session: Session, is_on_top: bool) -> None:
        if is_on_top and panel.title not in self.views:
            self.views[panel.title] = panel.make(session)
            self.docks[panel.title].setWidget(self.views[panel.title])

    def show_floating(self, shown: bool) -> None:
        """Floating panels are windows of their own, which do not hide with their workspace."""
        if shown:
            while self._put_away:
                self._put_away.pop().show()
        elif floating := [d for d in self.docks.values() if d.isFloating() and not d.isHidden()]:
            self._state_when_left = self.saveState()
            self._put_away += floating
            for dock in floating:
                dock.hide()

    def layout_state(self) -> QByteArray:
        return self._state_when_left if self._put_away else self.saveState()

    def arrange(self) -> None:
        """Put every panel in its first place."""
        for panel in self._panels:
            dock = self.docks[panel.title]
            dock.setFloating(False)
            self.addDockWidget(panel.area, dock)
            dock.show()
        for panel in self._panels:
            if panel.behind:
                self.tabifyDockWidget(self.docks[panel.behind], self.docks[panel.title])
                self.docks[panel.behind].raise_()
        fronts = [panel for panel in self._panels if not panel.behind]
        width = self.fontMetrics().horizontalAdvance("0") * (45 if "Picks" in self.docks else 38)
        right = [self.docks[panel.title] for panel in fronts if panel.area == _RIGHT]
        if not right:
            return
        self.resizeDocks(right, [width] * len(right), Qt.Orientation.Horizontal)
        self.resizeDocks(
            [self.docks[panel.title] for panel in fronts],
            [260] * len(fronts),
            Qt.Orientation.Vertical,
        )
