"""The workspaces: a main view with docks around it. Each is built when it is first shown."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from ..common.controls import configured
from ..common.session import Session
from ..common.view import View
from ..map.section import SectionView
from ..map.view import MapView
from ..picker.view import PickerView
from ..stereonet.view import StereonetView
from ..tables.location import LocationPanel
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
            Panel("Stereonet", lambda session: StereonetView(session, compact=True)),
        ),
    ),
    "catalogue": (
        MapView,
        (
            _LOCATION,
            Panel("Picks", PickTable),
            Panel("Stations", StationTable, behind="Picks"),
            Panel("Section", SectionView, _BOTTOM),
        ),
    ),
    "mechanism": (StereonetView, (Panel("Picks", PickTable),)),
    "model": (VolumeView, (Panel("Models", ModelPanel),)),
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
        self.views = {panel.title: panel.make(session) for panel in self._panels}
        self.docks = {title: docked(title, view) for title, view in self.views.items()}
        self.arrange()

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
        self.resizeDocks(right, [width] * len(right), Qt.Orientation.Horizontal)
        self.resizeDocks(
            [self.docks[panel.title] for panel in fronts],
            [260] * len(fronts),
            Qt.Orientation.Vertical,
        )
