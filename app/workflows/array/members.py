"""Which stations make an array, and how an analyst has steered it for each event."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from ...core.array import ArrayGeometry, ArraySettings, Slowness
from ...core.errors import RiftscopeError
from ...core.geodesy import LocalFrame, centre_of
from ...core.records import Finding, Station
from ...core.wording import counted, listed
from ...project import Edit, Project
from ..locating import project_locator
from ..options import keep_settings, project_settings

ARRAY, BEAM_NETWORK = "array", "BM"
_STEERING, _USUAL_SURFACE_KM_S = "steering", 5.0


def is_beam(station: Station) -> bool:
    return (station.network, station.source) == (BEAM_NETWORK, "listing")


def named_arrays(project: Project) -> dict[str, list[str]]:
    return {each.name: each.content for each in project.records(Finding, kind=ARRAY)}


def matching_stations(project: Project, patterns: Sequence[str]) -> list[str]:
    """Names or codes, in which * and ? stand for any letters."""
    known, names = [each for each in project.stations.sites() if not is_beam(each)], list[str]()
    for pattern in patterns:
        if not (
            own := [
                s.name
                for s in known
                if fnmatchcase(s.name, pattern) or fnmatchcase(s.code, pattern)
            ]
        ):
            raise RiftscopeError(f"No station matches {pattern!r}.")
        names += own
    return list(dict.fromkeys(names))


def define_array(project: Project, name: str, stations: Sequence[str]) -> Edit:
    """It replaces one of the same name, and becomes the one in use. No stations remove it."""
    if not name or not (stations or name in named_arrays(project)):
        raise RiftscopeError("An array needs a name and some stations.")
    edit = Edit(
        f"Keep {counted(len(stations), 'station')} as {name}"
        if stations
        else f"Remove the array {name}"
    )
    edit.remove(project.records(Finding, kind=ARRAY, name=name))
    if stations:
        edit.put(Finding(kind=ARRAY, name=name, content=list(stations)))
    settings = project_settings(project, ArraySettings)
    in_use = name if stations else None if settings.array == name else settings.array
    return keep_settings(project, replace(settings, array=in_use), edit)


@dataclass(frozen=True)
class Array:
    stations: list[Station]
    centre: Station
    """The reference point, as the station to which its beams and their picks belong."""
    surface_km_s: float

    def geometry(self, names: Sequence[str], wave: str = "P") -> ArrayGeometry:
        by_name = {each.name: each for each in self.stations}
        speed = self.surface_km_s / (3.0**0.5 if wave == "S" else 1.0)
        return ArrayGeometry.of([by_name[name] for name in names], self.centre, speed)


def array_at(project: Project, settings: ArraySettings, time_ns: int | None) -> Array:
    stations, known = (
        [s for s in project.stations.running(time_ns).values() if not is_beam(s)],
        named_arrays(project),
    )
    if settings.array is not None:
        if settings.array not in known:
            raise RiftscopeError(
                f"There is no array {settings.array!r}. The project has: {listed(known) or 'none'}."
            )
        stations = [each for each in stations if each.name in known[settings.array]]
    if not stations:
        raise RiftscopeError("No station of the array has a position at this time.")
    latitude, longitude, depth_km = np.transpose(
        [(s.latitude, s.longitude, s.depth_km) for s in stations]
    )
    frame = LocalFrame(*centre_of(latitude, longitude))
    middle = frame.to_geographic(*np.mean(frame.to_local(latitude, longitude), axis=1))
    centre = Station(
        network=BEAM_NETWORK,
        code=re.sub("[^A-Z0-9]", "", (settings.array or "").upper())[:5] or "BEAM",
        latitude=round(float(middle[0]), 6),
        longitude=round(float(middle[1]), 6),
        elevation_m=round(-1000.0 * float(depth_km.mean())),
        source="listing",
    )
    # Beams that are already picked keep their reference point.
    centre = next(
        (s for s in project.stations.entries() if is_beam(s) and s.code == centre.code), centre
    )
    medium, place = (
        project_locator(project).medium,
        (centre.latitude, centre.longitude, centre.depth_km),
    )
    surface_km_s = settings.surface_km_s or (
        medium.velocity_at(*place, "P") if medium else _USUAL_SURFACE_KM_S
    )
    return Array(
        sorted(
            stations,
            key=lambda s: [int(x) if x.isdigit() else x for x in re.split(r"(\d+)", s.name)],
        ),
        centre,
        surface_km_s,
    )


class Steering(NamedTuple):
    """What is None follows from the records."""

    slowness: Slowness | None = None
    start_ns: int | None = None
    """Of the window."""
    left_out: tuple[str, ...] = ()


def steering_of(project: Project, event_id: int) -> Steering:
    for found in project.records(Finding, kind=_STEERING, event_id=event_id)[:1]:
        slowness, start_ns, left_out = found.content
        return Steering(slowness and Slowness(*slowness), start_ns, tuple(left_out))
    return Steering()


def steer(project: Project, event_id: int, label: str, steering: Steering) -> Edit:
    edit = Edit(label, event_id)
    if steering != steering_of(project, event_id):
        edit.remove(project.records(Finding, kind=_STEERING, event_id=event_id))
        edit.put(Finding(kind=_STEERING, event_id=event_id, content=list(steering)))
    return edit
