"""One path's group velocity: measuring it, storing it, and reading its times and spectrum back.

A curve keeps its arrival times on the clock, so that a new epicentre changes only its velocities.
"""

from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass, replace
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.errors import RiftscopeError
from ...core.records import Event, digest_of
from ...core.surface import DispersionSettings, FrequencyTime, GroupMeasurement
from ...core.surface.curves import GROUP, Curve, stored_numbers
from ...core.surface.matching import TrainSpectrum, measure_group, rayleigh_bearing
from ...core.surface.ridges import frequency_time
from ...core.times import seconds_between, to_ns
from ...core.version import VERSION
from ...project import Edit
from ..waveforms import Sensor
from .trains import Path, horizontal_trains, is_copied, wave_train

_NOTHING = np.empty(0)
_BY_HAND = ("guides", "band_s")
_COPY_NOTE = "The sensor's components are copies of one another; they are taken as the vertical."


def arrival_times_s(curve: Curve, zero_ns: int) -> Floats:
    later_s = seconds_between(curve.details["zero_ns"], zero_ns)
    return np.array(curve.details["time_s"], dtype=float) - later_s


def spectrum_of(curve: Curve) -> TrainSpectrum:
    """Timed from the origin that the curve's velocities hold for."""
    details = curve.details
    spectrum = TrainSpectrum(*np.array(details["spectrum"], dtype=float))
    return spectrum.timed_from(seconds_between(details["zero_ns"], details["origin_ns"]))


def is_usable(curve: Curve) -> bool:
    return curve.used and len(curve.period_s) > 0


def fingerprint(curve: Curve) -> tuple[object, ...]:
    """All that a result drawn from the curve depends on."""
    by_hand = [curve.details.get(name) for name in _BY_HAND]
    return curve.station, curve.wave, curve.inputs_digest, curve.used, by_hand


@dataclass(frozen=True, eq=False)
class PathTask:
    """All that one measurement needs, so that any process can make it."""

    event: Event
    path: Path
    wave: str
    settings: DispersionSettings
    known: Curve | None = None
    corridor_s: Floats | None = None
    guided_by: tuple[object, ...] = ()
    """What the corridor comes from."""
    sensors: Sequence[Sensor] = ()

    @property
    def digest(self) -> str:
        path = self.path
        return digest_of(
            tuple(path.start),
            path.ends,
            path.records_digest,
            astuple(self.settings),
            self.guided_by,
        )

    @property
    def is_current(self) -> bool:
        return self.known is not None and self.known.inputs_digest == self.digest

    @property
    def guides(self) -> list[tuple[float, float]]:
        """The periods and velocities through which an analyst has led the ridge."""
        stored = self.known.details.get("guides", ()) if self.known else ()
        times = [(period, seconds_between(self.path.start.time_ns, ns)) for period, ns in stored]
        return [(period, self.path.distance_km / after) for period, after in times if after > 0.0]

    @property
    def band_s(self) -> Sequence[float] | None:
        return self.known.details.get("band_s") if self.known else None

    def image(self) -> FrequencyTime:
        train = wave_train(self.sensors, self.path, self.path.stretch(self.settings), self.wave)
        return frequency_time(train, self.settings, self.corridor_s)

    def measure(self, image: FrequencyTime) -> GroupMeasurement:
        return measure_group(image, self.settings, self.guides, self.band_s)

    def run(self) -> Curve:
        try:
            return self.curve(self.image())
        except RiftscopeError as error:
            return self._stored({}, _NOTHING, (str(error),))

    def curve(self, image: FrequencyTime) -> Curve:
        found = self.measure(image)
        if found.spectrum is None:
            return self._stored({}, _NOTHING, (found.reason,))
        period_s, time_s, error_s = found.points
        details: dict[str, Any] = {
            "time_s": stored_numbers(time_s),
            "error_s": stored_numbers(error_s),
            "spectrum": [stored_numbers(each) for each in astuple(found.spectrum)],
        }
        notes = []
        if self.wave == "rayleigh":
            notes += [_COPY_NOTE] * any(map(is_copied, self.sensors))
            try:
                level = horizontal_trains(self.sensors, self.path, self.path.stretch(self.settings))
                details["bearing_deg"] = list(rayleigh_bearing(image, found.ridge, *level))
            except RiftscopeError as error:
                details["no_bearing"] = str(error)
        return self._stored(details, period_s, tuple(notes))

    def _stored(self, details: dict[str, Any], period_s: Floats, notes: tuple[str, ...]) -> Curve:
        known, station = self.known, self.path.station.name
        details = {"time_s": [], "error_s": [], "zero_ns": self.path.start.time_ns} | details
        curve = Curve(
            name=f"{self.event.name} {station} {self.wave.capitalize()} group",
            wave=self.wave,
            kind="group",
            period_s=period_s,
            velocity_km_s=_NOTHING,
            error_km_s=_NOTHING,
            stations=(station,),
            method=GROUP,
            notes=notes,
            details=details | {n: v for n in _BY_HAND if known and (v := known.details.get(n))},
            event_id=self.event.id,
            settings=asdict(self.settings),
            version=VERSION,
        )
        return self.placed(replace(curve, id=known.id, used=known.used) if known else curve)

    def placed(self, curve: Curve) -> Curve:
        """With the velocities that its arrival times give along this task's path."""
        path = self.path
        time_s = arrival_times_s(curve, path.start.time_ns)
        velocity = path.distance_km / time_s
        geometry = {
            "origin_ns": path.start.time_ns,
            "distance_km": path.distance_km,
            "azimuth_deg": path.azimuth_deg,
            "provisional": path.start.is_provisional,
        }
        return replace(
            curve,
            velocity_km_s=velocity,
            error_km_s=velocity * curve.details["error_s"] / time_s,
            path=path.ends,
            details=curve.details | geometry,
            inputs_digest=self.digest,
        )


def correct_ridge(
    task: PathTask,
    image: FrequencyTime,
    label: str,
    guides: Sequence[Sequence[float]],
    band_s: Sequence[float] | None,
) -> tuple[Edit, PathTask]:
    """Lead the ridge through `guides` (period, velocity) and cut it to `band_s`, if given."""
    start_ns, distance_km = task.path.start.time_ns, task.path.distance_km
    by_hand = {
        "guides": [[period, start_ns + to_ns(distance_km / speed)] for period, speed in guides],
        "band_s": sorted(band_s) if band_s else None,
    }
    task = replace(task, known=replace(task.known or task.curve(image), details=by_hand))
    curve = task.curve(image)
    edit = Edit(f"{label} at {curve.station}", task.event.id).put(curve.as_finding())
    return edit, replace(task, known=curve)
