"""The project's events and stations as arrays, for the views that draw them all."""

from functools import cached_property

import numpy as np

from ...core.arrays import Floats
from ...core.geodesy import LocalFrame, SectionLine, centre_of, section_through
from ...core.records import Station
from ...project import Project
from ...project.queries import EventSummary, event_summaries, event_summary


class Catalogue:
    """A snapshot: a change to the project makes a new one."""

    def __init__(self, events: list[EventSummary], stations: list[Station]) -> None:
        self.events, self.stations = events, stations
        self._columns: dict[str, Floats] = {}

    @classmethod
    def of(cls, project: Project) -> "Catalogue":
        return cls(event_summaries(project), project.stations.sites())

    def with_event_reread(self, project: Project, event_id: int) -> "Catalogue":
        row, summary = self.rows.get(event_id), event_summary(project, event_id)
        if row is None or summary is None:
            return self.of(project)
        result = Catalogue([*self.events[:row], summary, *self.events[row + 1 :]], self.stations)
        result.rows = self.rows
        for name, values in self._columns.items():
            result._columns[name] = values.copy()
            result._columns[name][row] = getattr(summary, name)
        return result

    @cached_property
    def rows(self) -> dict[int, int]:
        return {event.id: row for row, event in enumerate(self.events)}

    def column(self, name: str) -> Floats:
        """One field of every event, with NaN where it is missing."""
        if name not in self._columns:
            self._columns[name] = np.array(
                [getattr(event, name) for event in self.events], dtype=float
            )
        return self._columns[name]

    @cached_property
    def positions(self) -> tuple[Floats, Floats]:
        """Latitudes and longitudes of the located events and the stations together."""
        located = np.isfinite(self.column("latitude"))
        latitude, longitude = (
            np.concatenate([self.column(name)[located], [getattr(s, name) for s in self.stations]])
            for name in ("latitude", "longitude")
        )
        return latitude, longitude

    @cached_property
    def frame(self) -> LocalFrame | None:
        return LocalFrame(*centre_of(*self.positions)) if len(self.positions[0]) else None

    def default_section(self) -> SectionLine | None:
        latitude, longitude = self.column("latitude"), self.column("longitude")
        located = np.isfinite(latitude) & np.array(
            [each.type != "shot" for each in self.events], dtype=bool
        )
        if located.sum() >= 5:
            return section_through(latitude[located], longitude[located])
        return section_through(*self.positions) if self.frame else None
