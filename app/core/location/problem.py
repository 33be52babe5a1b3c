"""What a location starts from: settings, and picks at known places."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..geodesy import LocalFrame
from ..records import Pick, Station
from ..settings import Settings, setting
from ..times import NS_PER_S
from ..traveltime.first_arrivals import DEFAULT_VP_VS, FirstArrivals, RayTracer


@dataclass(frozen=True)
class LocationSettings(Settings):
    """How events are located."""

    p_uncertainty_s: float = setting(
        0.05, "P uncertainty", "For P picks that state none.", "s", (0.0001, 100.0)
    )
    s_uncertainty_s: float = setting(
        0.1, "S uncertainty", "For S picks that state none.", "s", (0.0001, 100.0)
    )
    vp_vs: float = setting(
        DEFAULT_VP_VS, "Vp/Vs", "Gives S times in a model that has no Vs.", "", (1.1, 5.0)
    )
    shallowest_km: float | None = setting(
        None,
        "Shallowest depth",
        "No hypocentre goes above this. Unset, it is the highest station with a pick.",
        "km",
        (-9.0, 700.0),
    )
    reject_blunders: bool = setting(
        True, "Reject blunders", "Weight down picks that the others contradict."
    )
    misfit: str = setting(
        "least-squares",
        "Misfit",
        "Least squares, or equal differential time (edt).",
        choices=("least-squares", "edt"),
    )

    def uncertainty_s(self, pick: Pick) -> float:
        default_s = self.s_uncertainty_s if pick.wave == "S" else self.p_uncertainty_s
        return pick.uncertainty_s or default_s


class Observation(NamedTuple):
    """A first-arrival pick with its station, and that station's delay in the model."""

    pick: Pick
    station: Station
    delay_s: float = 0.0


class Problem:
    """Observations as arrays in a local frame. A trial is (north_km, east_km, depth_km, time_s)."""

    def __init__(
        self, observations: Sequence[Observation], model: FirstArrivals, settings: LocationSettings
    ) -> None:
        self.model = model
        self.reference_ns = min(each.pick.time_ns for each in observations)
        columns = np.array([
            (
                (pick.time_ns - self.reference_ns) / NS_PER_S - delay_s,
                settings.uncertainty_s(pick),
                pick.wave == "S",
                station.latitude,
                station.longitude,
                station.depth_km,
            )
            for pick, station, delay_s in observations
        ]).T.copy()  # fmt: skip
        self.time_s, self.sigma_s, is_s, self.latitude, self.longitude, self.depth_km = columns
        self.is_s = is_s.astype(np.int64)
        self._tracer = RayTracer(model)
        # The middle of the three earliest picks, so that one early blunder does not decide.
        earliest = np.argsort(self.time_s)[:3]
        middle = earliest[np.argsort(self.latitude[earliest])[len(earliest) // 2]]
        self.centre_on(LocalFrame(self.latitude[middle], self.longitude[middle]))

    def centre_on(self, frame: LocalFrame) -> None:
        self.frame = frame
        self.north_km, self.east_km = frame.to_local(self.latitude, self.longitude)

    def travel_times(self, places: Floats) -> Floats:
        """[place, pick] from rows of north, east and depth."""
        distance = np.hypot(places[:, :1] - self.north_km, places[:, 1:2] - self.east_km)
        is_s, receivers = np.tile(self.is_s, len(places)), np.tile(self.depth_km, len(places))
        sources = np.repeat(places[:, 2], len(self.is_s))
        return np.reshape(
            self._tracer.trace(is_s, distance.ravel(), sources, receivers)[0], distance.shape
        )

    def linearise(self, trial: Floats) -> tuple[Floats, Floats]:
        """Residuals, and the derivatives of predicted time by the trial's four values (4 × n)."""
        north, east = trial[0] - self.north_km, trial[1] - self.east_km
        distance = np.hypot(north, east)
        source = np.full(len(distance), trial[2])
        time, horizontal, downward = self._tracer.trace(self.is_s, distance, source, self.depth_km)
        horizontal /= np.maximum(distance, 1e-12)
        slopes = np.empty((4, len(distance)))
        slopes[0], slopes[1], slopes[2], slopes[3] = (
            horizontal * north,
            horizontal * east,
            -downward,
            1,
        )
        return self.time_s - trial[3] - time, slopes
