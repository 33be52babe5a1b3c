"""Ms and mb of events."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass, replace
from functools import partial

import numpy as np

from ...core.errors import RiftscopeError
from ...core.geodesy import KM_PER_DEGREE
from ...core.progress import Progress, no_progress
from ...core.records import Event, Magnitude, StationMagnitude, digest_of
from ...core.surface import DispersionSettings, SizeSettings, Train, dispersion, size
from ...core.surface.curves import Curve
from ...core.times import seconds_between, to_ns
from ...core.version import VERSION
from ...core.wording import counted
from ...formats.contents import EventBundle
from ...formats.standard_models import standard_profile
from ...project import Edit, Project
from ..batch import Outcome
from ..options import project_settings
from ..waveforms import Sensor
from .group import arrival_times_s, fingerprint, is_usable
from .survey import Survey, events_for, origin_start
from .teleseismic import ASSUMED_DEPTH_KM, distant_p
from .trains import Path, Stretch, load_sensors, recorded_paths, vertical_train

METHOD = "teleseismic"
SCALES = {each.name: each for each in (size.MS, size.MB)}
_LONG = DispersionSettings(shortest_s=8.0, longest_s=60.0)
_AROUND_S, _SPEEDS_KM_S = 80.0, (4.2, 2.7)
_P_WINDOW_S, _LEAST_RATE_HZ = (-6.0, 60.0), 9.9
_PULSE_S = (15.0, 30.0)


@dataclass(frozen=True, eq=False)
class Reading:
    """One station's record on one scale."""

    bundle: EventBundle
    path: Path
    scale: size.Scale
    sensors: Sequence[Sensor]
    curve: Curve | None

    @property
    def depth_km(self) -> float | None:
        return self.bundle.origin.depth_km if self.bundle.origin else None

    def _covers(self, shortest_s: float, longest_s: float) -> bool:
        return bool(
            self.curve and np.isfinite(self.curve.velocity_at([shortest_s, longest_s])).all()
        )

    def window_s(self) -> tuple[float, float]:
        """Around P; or around the 20 s waves, as the group curve times them if there is one."""
        path, start_ns = self.path, self.path.start.time_ns
        if self.scale is size.MB:
            picked = [
                seconds_between(start_ns, each.time_ns)
                for each in self.bundle.picks
                if each.wave == "P" and each.enabled and each.station == path.station.code
            ]
            p_s = picked[0] if picked else distant_p(path.distance_km, self.depth_km).time_s
            # PP follows P by about 20 s at 20°, and by over a minute beyond 33°.
            most_s = min(_P_WINDOW_S[1], 3.0 * path.distance_km / KM_PER_DEGREE - 40.0)
            return p_s + _P_WINDOW_S[0], p_s + most_s
        if self.curve and self._covers(*size.MS.periods_s):
            times_s = arrival_times_s(self.curve, start_ns)
            times_s = np.interp(np.linspace(*size.MS.periods_s, 9), self.curve.period_s, times_s)
            return float(times_s.min()) - _AROUND_S, float(times_s.max()) + _AROUND_S
        return path.distance_km / _SPEEDS_KM_S[0], path.distance_km / _SPEEDS_KM_S[1]

    def drawn(self) -> Train:
        """The record on the scale's seismograph."""
        self.scale.require(self.path.distance_km / KM_PER_DEGREE, self.depth_km or 0.0)
        (first_s, last_s), sensors = self.window_s(), self.sensors
        stretch = Stretch(self.path.stretch(_LONG).read_s, (first_s, last_s), (8.0, 60.0))
        if self.scale is size.MB:
            sensors = [each for each in sensors if each[0].sample_rate_hz >= _LEAST_RATE_HZ]
            if not sensors:
                raise RiftscopeError("mb needs 10 samples a second")
            stretch = Stretch((first_s - 60.0, last_s + 20.0), (first_s, last_s), (0.2, 4.0))
        train = vertical_train(sensors, self.path, stretch)
        if train.longest_s < self.scale.periods_s[1]:
            raise RiftscopeError("the instrument does not record these periods")
        if train.times_s[-1] - train.taper_s < last_s:
            raise RiftscopeError("the record ends before the waves have passed")
        return size.simulated(train, self.scale)

    def _correction(self, settings: SizeSettings) -> float:
        correction = 0.0
        if settings.depth_correction:
            if self.depth_km is None:
                raise RiftscopeError("the depth correction needs a depth")
            correction += size.MS_PER_KM * self.depth_km
        if settings.path_correction:
            if self.curve is None or not self._covers(*_PULSE_S):
                raise RiftscopeError("the path correction needs a group curve from 15 to 30 s")
            periods, distance_km = self.curve.period_s, self.path.distance_km
            standard = dispersion(standard_profile("ak135"), "rayleigh", periods, 0, True)
            correction += math.log10(
                size.dispersed_peak(periods, standard.group_km_s, distance_km)
                / size.dispersed_peak(periods, self.curve.velocity_km_s, distance_km)
            )
        return correction

    def row(self, settings: SizeSettings) -> StationMagnitude:
        row = StationMagnitude(self.path.station.name, "", self.path.distance_km)
        degrees, start_ns = self.path.distance_km / KM_PER_DEGREE, self.path.start.time_ns
        try:
            swing = size.largest_swing(self.drawn(), self.scale, self.window_s())
            read = swing.amplitude_nm, swing.period_s, degrees
            if self.scale is size.MS:
                value = size.surface_magnitude(*read) + self._correction(settings)
            else:
                depth_km = ASSUMED_DEPTH_KM if self.depth_km is None else self.depth_km
                value = size.body_magnitude(*read, depth_km)
        except RiftscopeError as error:
            return row._replace(reason=str(error))
        return row._replace(
            value=round(value, 3),
            measured=swing.amplitude_nm,
            start_ns=start_ns + to_ns(swing.start_s),
            end_ns=start_ns + to_ns(swing.end_s),
        )


def readings(survey: Survey, bundle: EventBundle, station: str | None = None) -> list[Reading]:
    if (start := origin_start(bundle)) is None:
        raise RiftscopeError("It has no origin.")
    curves = {c.station: c for c in survey.curves(bundle) if c.wave == "rayleigh" and is_usable(c)}
    paths = recorded_paths(survey.project, start, _LONG)
    paths = [each for each in paths if station in (None, each.station.name)]
    sensors = load_sensors(survey.project, paths, _LONG)
    return [
        Reading(bundle, path, scale, sensors.get(name, ()), curves.get(name))
        for scale in SCALES.values()
        for path in paths
        for name in [path.station.name]
    ]


def size_digest(survey: Survey, bundle: EventBundle, settings: SizeSettings) -> str:
    curves = [each for each in survey.known(bundle).values() if each.wave == "rayleigh"]
    picks = sorted((p.station, p.time_ns) for p in bundle.picks if p.wave == "P" and p.enabled)
    inputs = sorted(digest_of(fingerprint(each)) for each in curves)
    return digest_of(inputs, picks, bundle.origin and bundle.origin.depth_km, astuple(settings))


def _summed_up(magnitude: Magnitude, rows: Sequence[StationMagnitude]) -> Magnitude:
    values = np.array([row.value for row in rows if row.used and row.value is not None])
    causes = Counter(row.reason or "switched off" for row in rows).most_common(2)
    told = "; ".join(f"{cause} ({count})" for cause, count in causes)
    return replace(
        magnitude,
        stations=tuple(rows),
        value=round(float(np.median(values)), 3) if len(values) else None,
        spread=round(float(values.std(ddof=1)), 3) if len(values) > 1 else None,
        reason="" if len(values) else f"No station gives a value: {told}.",
    )


def stored_sizes(project: Project, event_id: int) -> dict[str, Magnitude]:
    return {m.scale: m for m in project.records(Magnitude, event_id=event_id, method=METHOD)}


def store_magnitudes(project: Project, edit: Edit, event: Event, fresh: list[Magnitude]) -> None:
    """In place of the method's own on the same scales. A catalogue's magnitude stays the event's."""
    stored = project.records(Magnitude, event_id=event.id)
    if not stored and event.magnitude is not None:
        scale, moment_nm = event.magnitude_type or "M", event.moment_nm
        edit.put(
            Magnitude(event_id=event.id, scale=scale, value=event.magnitude, moment_nm=moment_nm)
        )
    former = {(each.scale, each.method): each for each in stored}
    for each in fresh:
        known = former.get((each.scale, each.method))
        if (record := replace(each, id=known.id) if known else each) != known:
            edit.put(record)
    is_ours = any(
        (known := former.get((each.scale, each.method)))
        and (known.scale, known.value) == (event.magnitude_type, event.magnitude)
        for each in fresh
    )
    if event.magnitude is None or is_ours:
        first = next((each for each in fresh if each.value is not None), None)
        value, scale_name = (first.value, first.scale) if first else (None, None)
        if (value, scale_name) != (event.magnitude, event.magnitude_type):
            edit.update(Event, event.id, magnitude=value, magnitude_type=scale_name)


def _measure(survey: Survey, settings: SizeSettings, bundle: EventBundle) -> list[Magnitude]:
    read, known = readings(survey, bundle), stored_sizes(survey.project, bundle.event.id)
    off = {(m.scale, row.station) for m in known.values() for row in m.stations if not row.used}
    found = [
        _summed_up(
            Magnitude(
                event_id=bundle.event.id,
                scale=name,
                method=METHOD,
                settings=asdict(settings),
                inputs_digest=size_digest(survey, bundle, settings),
                version=VERSION,
            ),
            [
                each.row(settings)._replace(used=(name, each.path.station.name) not in off)
                for each in read
                if each.scale is scale
            ],
        )
        for name, scale in SCALES.items()
    ]
    store_magnitudes(survey.project, survey.edit, bundle.event, found)
    return found


def measure_sizes(
    project: Project,
    events: Sequence[str] | None = None,
    settings: SizeSettings | None = None,
    progress: Progress = no_progress,
) -> tuple[Edit, list[Outcome[list[Magnitude]]]]:
    """Ms and mb of the named events, or of all that are located. Stations switched off stay off."""
    settings = settings or project_settings(project, SizeSettings)
    survey, bundles = (
        Survey(project, progress=progress),
        events_for(project, events, origin_start, "an origin"),
    )
    outcomes = survey.for_each(bundles, partial(_measure, survey, settings))
    return survey.finish(
        f"Measure Ms and mb of {counted(len(bundles), 'event')}", settings
    ), outcomes


def switch_station(project: Project, event: Event, scale: str, station: str) -> Edit:
    """Leave a station out of one magnitude, or take it back."""
    stored, edit = stored_sizes(project, event.id), Edit(f"Switch {station} in {scale}", event.id)
    rows = [
        row._replace(used=row.used != (row.station == station)) for row in stored[scale].stations
    ]
    stored[scale] = _summed_up(stored[scale], rows)
    store_magnitudes(project, edit, event, [stored[name] for name in SCALES if name in stored])
    return edit
