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
from ..traveltime import FirstArrivals, GridArrivals, Medium, VelocityProfile
from ..traveltime.first_arrivals import DEFAULT_VP_VS
from .predictors import GridPredictor, LayerPredictor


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
    water_km_s: float = setting(
        1.5,
        "Speed of sound",
        "The mean through the sea, for shots fired in it.",
        "km/s",
        (1.3, 1.7),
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


def as_medium(model: VelocityProfile | Medium, settings: LocationSettings) -> Medium:
    return FirstArrivals(model, settings.vp_vs) if isinstance(model, VelocityProfile) else model


class Problem:
    """Observations as arrays in a local frame. A trial is (north_km, east_km, depth_km, time_s)."""

    def __init__(
        self, observations: Sequence[Observation], model: Medium, settings: LocationSettings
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
        stations = [each.station for each in observations]
        self.predictor = (
            GridPredictor(model, stations, self.is_s)
            if isinstance(model, GridArrivals)
            else LayerPredictor(model, stations, self.is_s)
        )
        # The middle of the three earliest picks, so that one early blunder does not decide.
        earliest = np.argsort(self.time_s)[:3]
        middle = earliest[np.argsort(self.latitude[earliest])[len(earliest) // 2]]
        self.centre_on(LocalFrame(self.latitude[middle], self.longitude[middle]))

    def centre_on(self, frame: LocalFrame) -> None:
        self.frame = frame
        self.north_km, self.east_km = frame.to_local(self.latitude, self.longitude)
        self.predictor.centre_on(frame, self.north_km, self.east_km)

    def linearise(self, trial: Floats) -> tuple[Floats, Floats]:
        """Residuals, and the derivatives of predicted time by the trial's four values (4 × n)."""
        slopes = np.ones((4, len(self.time_s)))
        return self.time_s - trial[3] - self.predictor.linearise(trial[:3], slopes), slopes
