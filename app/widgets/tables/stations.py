"""The stations, with their delays in the location model."""

from operator import attrgetter

from ...core.records import Station
from ...workflows.locating import project_locator
from ..common.grid import Column, Grid
from ..common.session import Session
from ..common.view import View


class StationTable(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        columns: list[Column[Station]] = [
            Column("Station", attrgetter("name"), "XX.MMMM"),
            Column("Latitude", attrgetter("latitude"), "−00.0000", ".4f"),
            Column("Longitude", attrgetter("longitude"), "−000.0000", ".4f"),
            Column("Elev m", attrgetter("elevation_m"), "−0000", ".0f"),
            Column("P delay s", lambda each: self._delay(each, "p_delay_s"), "", "+z.3f"),
            Column("S delay s", lambda each: self._delay(each, "s_delay_s"), "", "+z.3f"),
            Column("Buried m", attrgetter("sensor_depth_m"), "", ".0f"),
        ]
        self.grid = Grid(columns, sort_by=0)
        self.grid.chosen.connect(self._choose)
        self.column.addWidget(self.grid)
        self.follow(self._show_stations, session.catalogue_changed, self.selection.station_changed)

    def _delay(self, station: Station, name: str) -> float | None:
        return getattr(project_locator(self.session.project).delays.get(station.id), name, None)

    def _show_stations(self) -> None:
        self.grid.show_items(self.session.catalogue.stations)
        self.grid.viewport().update()  # the delays may have changed
        self.grid.mark_current(lambda station: station.name == self.selection.station)

    def _choose(self, station: Station) -> None:
        self.selection.select_station(station.name)
