"""From a station's raw records to trains of ground displacement, or the reason for none."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...core.errors import RiftscopeError
from ...core.geodesy import distance_azimuth
from ...core.records import Channel, Station, StationCorrection, digest_of
from ...core.signal import Component, Trace
from ...core.signal.component import without_fills
from ...core.signal.rotation import rotated
from ...core.surface import DispersionSettings, Train
from ...core.surface.train import corrected_band_s, ground_displacement, taper_length_s
from ...core.times import seconds_between, to_ns
from ...project import Project
from ...project.waveform_index import spans_within
from ..waveforms import Sensor, load_records

_ROUND_THE_EARTH_KM = 20_100.0
_SLOWEST_MAIN_KM_S = 2.5
_NEAREST_KM = 0.01
NO_HORIZONTALS = "no horizontal components"
COPIED = "its components are identical sample for sample, so there are no true horizontals"


class Start(NamedTuple):
    """Where and when the waves set out. A provisional start is the reference event's place."""

    time_ns: int
    latitude: float
    longitude: float
    is_provisional: bool = False


class Stretch(NamedTuple):
    """What is wanted of a record, in seconds after the start."""

    read_s: tuple[float, float]
    whole_s: tuple[float, float]
    """This part may have no gap and may not be clipped."""
    band_s: tuple[float, float]


@dataclass(frozen=True)
class Path:
    start: Start
    station: Station
    distance_km: float
    azimuth_deg: float
    back_azimuth_deg: float
    records_digest: str = ""

    @classmethod
    def between(cls, start: Start, station: Station) -> "Path":
        ends = (start.latitude, start.longitude), (station.latitude, station.longitude)
        distance_km, azimuth_deg = map(float, distance_azimuth(*ends[0], *ends[1]))
        back_deg = float(distance_azimuth(*ends[1], *ends[0])[1])
        return cls(start, station, distance_km, azimuth_deg, back_deg)

    @property
    def ends(self) -> tuple[float, ...]:
        return (*self.start[1:3], self.station.latitude, self.station.longitude)

    def stretch(self, settings: DispersionSettings) -> Stretch:
        first_s, last_s = (
            self.distance_km / speed for speed in (settings.fastest_km_s, settings.slowest_km_s)
        )
        main_s = self.distance_km / _SLOWEST_MAIN_KM_S
        spare_s = 5.0 * settings.longest_s
        return Stretch(
            (-spare_s, last_s + spare_s),
            (first_s, min(main_s, last_s) if main_s > 1.5 * first_s else last_s),
            (settings.shortest_s, settings.longest_s),
        )


def recorded_paths(project: Project, start: Start, settings: DispersionSettings) -> list[Path]:
    """To each station that has samples between the start and the slowest waves, nearest first."""
    index, spans = project.stations, dict[Station, list[tuple[int, int]]]()
    last_ns = start.time_ns + to_ns(_ROUND_THE_EARTH_KM / settings.slowest_km_s)
    for span in spans_within(project, start.time_ns, last_ns):
        if station := index.find(span.network, span.station, start.time_ns):
            spans.setdefault(station, []).append((span.start_ns, span.file_id))
    paths = []
    for station, own in spans.items():
        path = Path.between(start, station)
        end_ns = start.time_ns + to_ns(path.distance_km / settings.slowest_km_s)
        files = sorted({file for start_ns, file in own if start_ns < end_ns})
        if files and path.distance_km > _NEAREST_KM:
            digest = digest_of(files, _instruments(project).get(station.code))
            paths.append(replace(path, records_digest=digest))
    return sorted(paths, key=lambda each: each.distance_km)


def _instruments(project: Project) -> dict[str, str]:
    """By station code, a fingerprint of its channels and corrections."""

    def build() -> dict[str, str]:
        held: dict[str, list[object]] = {}
        for each in (*project.records(Channel), *project.records(StationCorrection)):
            assert isinstance(each, Channel | StationCorrection)
            held.setdefault(each.station.rpartition(".")[2], []).append(astuple(each))
        return {code: digest_of(own) for code, own in held.items()}

    return project.derived(_instruments, (Channel, StationCorrection), build)


def load_sensors(
    project: Project, paths: Sequence[Path], settings: DispersionSettings
) -> dict[str, list[Sensor]]:
    """By station. Files that cannot be read are refused, so that no stored result is wiped."""
    if not paths:
        return {}
    first_s, last_s = max(each.stretch(settings).read_s for each in paths)
    start_ns, sites = paths[0].start.time_ns, {each.station.name for each in paths}
    records = load_records(
        project, start_ns + to_ns(first_s), start_ns + to_ns(last_s), sites=sites, responses=True
    )
    if records.missing_files or records.problems:
        cause = records.problems[0] if records.problems else "Some have moved; relink them."
        raise RiftscopeError(f"Its waveform files cannot all be read. {cause}")
    return records.sensors


def _sound_run(component: Component, start_ns: int, stretch: Stretch) -> Trace:
    first_ns, last_ns = (start_ns + to_ns(each) for each in stretch.whole_s)
    if component.is_dead:
        raise RiftscopeError("the channel is dead")
    if component.is_clipped(first_ns, last_ns):
        raise RiftscopeError("the record is clipped")
    runs = [
        run
        for trace in component.traces
        for run in without_fills(trace)
        if run.start_ns < last_ns and run.end_ns > first_ns
    ]
    if len(runs) > 1:
        raise RiftscopeError("the record has a gap or an overlap among the waves")
    read_ns = (start_ns + to_ns(each) for each in stretch.read_s)
    if not runs:
        raise RiftscopeError("the record does not cover the waves")
    run = runs[0].between(*read_ns)
    if len(run.samples) < max(64.0, 10.0 * stretch.band_s[0] * run.sample_rate_hz):
        raise RiftscopeError("the record is too short for these periods")
    return run


def _in_metres(component: Component, start_ns: int, stretch: Stretch) -> tuple[Component, float]:
    """With the longest period that its response can be corrected for."""
    if isinstance(response := component.response, str):
        raise RiftscopeError(response)
    if response.is_hydrophone:
        raise RiftscopeError("a hydrophone does not give ground motion at these periods")
    run = _sound_run(component, start_ns, stretch)
    moved = ground_displacement(run, response, start_ns, *stretch.band_s)
    return replace(component, traces=(moved,), unit="m"), corrected_band_s(response)[1]


def _train(trace: Trace, path: Path, stretch: Stretch, longest_s: float) -> Train:
    return Train(
        seconds_between(path.start.time_ns, trace.start_ns),
        1.0 / trace.sample_rate_hz,
        trace.samples,
        path.distance_km,
        longest_s,
        taper_length_s(trace, stretch.band_s[1]),
    )


def is_copied(sensor: Sensor) -> bool:
    return any(
        not first.is_dead and np.array_equal(first.traces[0].samples, second.traces[0].samples)
        for first, second in combinations(sensor, 2)
    )


def _three_trains(sensor: Sensor, path: Path, stretch: Stretch) -> list[Train]:
    """Up, north and east."""
    if len(sensor) < 3:
        raise RiftscopeError(NO_HORIZONTALS if len(sensor) == 1 else "a component is missing")
    if is_copied(sensor):
        raise RiftscopeError(COPIED)
    moved = []
    for each in sensor:
        try:
            moved.append(_in_metres(each, path.start.time_ns, stretch))
        except RiftscopeError as error:
            raise RiftscopeError(f"{each.codes[3]}: {error}") from None
    longest_s = min(each[1] for each in moved)
    turned = rotated([each[0] for each in moved], "ZNE")
    return [_train(each.traces[0], path, stretch, longest_s) for each in turned]


def _vertical_train(sensor: Sensor, path: Path, stretch: Stretch) -> Train:
    first = sensor[0]
    if first.is_vertical and (first.dip_deg is None or first.dip_deg < -85.0 or len(sensor) < 3):
        moved, longest_s = _in_metres(first, path.start.time_ns, stretch)
        return _train(moved.traces[0], path, stretch, longest_s)
    if len(sensor) < 3:
        raise RiftscopeError("no vertical component")
    return _three_trains(sensor, path, stretch)[0]


def _ranked(sensors: Sequence[Sensor], stretch: Stretch) -> list[Sensor]:
    """Those that record the most of the band first, and seismometers before accelerometers."""

    def rank(sensor: Sensor) -> tuple[bool, float]:
        response = sensor[0].response
        if isinstance(response, str):
            return True, np.inf
        shortest_s, longest_s = corrected_band_s(response)
        reach = min(longest_s, stretch.band_s[1]) / max(shortest_s, stretch.band_s[0])
        return sensor[0].codes[3][1:2] == "N", -reach

    if not sensors:
        raise RiftscopeError("the record does not cover the waves")
    return sorted(sensors, key=rank)


def vertical_train(sensors: Sequence[Sensor], path: Path, stretch: Stretch) -> Train:
    """From the best sensor that is sound. The error names the fault of the best."""
    faults = []
    for sensor in _ranked(sensors, stretch):
        try:
            return _vertical_train(sensor, path, stretch)
        except RiftscopeError as error:
            faults.append(error)
    raise faults[0]


def horizontal_trains(sensors: Sequence[Sensor], path: Path, stretch: Stretch) -> list[Train]:
    """North and east."""
    faults = []
    for sensor in sorted(_ranked(sensors, stretch), key=lambda each: len(each) < 3):
        try:
            return _three_trains(sensor, path, stretch)[1:]
        except RiftscopeError as error:
            faults.append(error)
    raise faults[0]


def wave_train(sensors: Sequence[Sensor], path: Path, stretch: Stretch, wave: str) -> Train:
    """Upward motion for a Rayleigh wave; for a Love wave, that 90° clockwise of the radial."""
    if wave == "rayleigh":
        return vertical_train(sensors, path, stretch)
    north, east = horizontal_trains(sensors, path, stretch)
    back = np.radians(path.back_azimuth_deg)
    return replace(north, samples=north.samples * np.sin(back) - east.samples * np.cos(back))
