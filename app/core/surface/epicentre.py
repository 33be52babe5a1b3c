"""An epicentre from the group arrival times of Rayleigh waves, after Mitchell (1969)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import RiftscopeError
from ..geodesy import LocalFrame, distance_azimuth
from .layers import EARTH_RADIUS_KM

FEWEST_STATIONS = 3
CONFIDENCE_95 = 5.991
"""The rise in chi-square that bounds two unknowns."""
_OVERLAPPING = 4.0
"""How many neighbouring filters make one independent reading."""


@dataclass(frozen=True, eq=False)
class GroupArrivals:
    """One station's arrival times, and the reference curve's slowness at their periods."""

    station: str
    latitude: float
    longitude: float
    time_s: Floats
    slowness_s_km: Floats
    error_s: Floats

    def mean(self, values: Floats) -> float:
        return float(np.average(values, weights=self.error_s**-2.0))

    def origin_s(self, distance_km: ArrayLike) -> Floats:
        """The station's mean origin time, were the event so far away."""
        return np.asarray(
            self.mean(self.time_s) - np.multiply(distance_km, self.mean(self.slowness_s_km))
        )

    def origin_error_s(self, distance_km: float) -> float:
        apart_s = self.time_s - distance_km * self.slowness_s_km - self.origin_s(distance_km)
        variance = max(self.mean(apart_s**2), self.mean(self.error_s**2))
        return float(np.sqrt(variance / max(len(apart_s) / _OVERLAPPING, 1.0)))


class Epicentre(NamedTuple):
    latitude: float
    longitude: float
    time_s: float
    covariance: Floats
    """Of north and east in km and time in s."""

    @property
    def error_km(self) -> float:
        """One sigma: the root of the north and east variances' sum."""
        return float(np.sqrt(np.trace(self.covariance[:2, :2])))

    def ellipse(self) -> Floats:
        """The 95% region if errors were linear, as rows of north and east in km."""
        turn = np.linspace(0.0, 2.0 * np.pi, 73)
        axes = np.linalg.cholesky(CONFIDENCE_95 * self.covariance[:2, :2])
        return np.asarray((axes @ [np.cos(turn), np.sin(turn)]).T)


@dataclass(frozen=True, eq=False)
class Agreement:
    """How well the stations' mean origin times agree, for any epicentre."""

    arrivals: Sequence[GroupArrivals]
    errors_s: Floats

    def origin_times_s(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """With the stations along the last axis."""
        return np.stack(
            [
                each.origin_s(
                    distance_azimuth(latitude, longitude, each.latitude, each.longitude)[0]
                )
                for each in self.arrivals
            ],
            axis=-1,
        )

    def residuals_s(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        times_s = self.origin_times_s(latitude, longitude)
        return np.asarray(times_s - np.average(times_s, -1, self.errors_s**-2.0, keepdims=True))

    def chi_square(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        return np.asarray(np.sum((self.residuals_s(latitude, longitude) / self.errors_s) ** 2, -1))

    def without(self, index: int) -> "Agreement":
        others = [each for n, each in enumerate(self.arrivals) if n != index]
        return Agreement(others, np.delete(self.errors_s, index))

    def descend(self, latitude: float, longitude: float) -> Epicentre:
        """To the nearest minimum."""
        places = np.transpose([(each.latitude, each.longitude) for each in self.arrivals])
        slowness = np.array([each.mean(each.slowness_s_km) for each in self.arrivals])
        for _ in range(40):
            azimuth = np.radians(distance_azimuth(latitude, longitude, *places)[1])
            design = np.column_stack(
                [-slowness * np.cos(azimuth), -slowness * np.sin(azimuth), np.ones(len(azimuth))]
            )
            design /= self.errors_s[:, None]
            if np.linalg.cond(design) > 1e5:
                raise RiftscopeError("The stations lie in too few directions to fix an epicentre.")
            times_s = self.origin_times_s(latitude, longitude)
            *step_km, time_s = np.linalg.lstsq(design, times_s / self.errors_s)[0]
            if (length_km := np.hypot(*step_km)) < 1e-4:
                return Epicentre(latitude, longitude, time_s, np.linalg.inv(design.T @ design))
            step = np.multiply(step_km, min(1.0, 200.0 / length_km))
            latitude, longitude = map(float, LocalFrame(latitude, longitude).to_geographic(*step))
        raise RiftscopeError("The stations' origin times agree nowhere.")

    def region(self, best: Epicentre) -> Floats:
        """The outline of the 95% region, as rows of north and east in km from the epicentre."""
        # Rays spread as the error ellipse is, so that a long thin region keeps its tips.
        frame, rays = LocalFrame(*best[:2]), best.ellipse().T
        level = self.chi_square(*best[:2]) + CONFIDENCE_95
        low, high = np.zeros(rays.shape[1]), np.full(rays.shape[1], 8.0)
        for _ in range(14):
            middle = 0.5 * (low + high)
            inside = self.chi_square(*frame.to_geographic(*(middle * rays))) < level
            low, high = np.where(inside, middle, low), np.where(inside, high, middle)
        return np.asarray((high * rays).T)


def locate_by_agreement(
    arrivals: Sequence[GroupArrivals], around: LocalFrame, reach_km: float, path_error_s: float
) -> tuple[Epicentre, Agreement]:
    """Search within `reach_km` of a place. Errors grow if the stations disagree by more."""
    if len(arrivals) < FEWEST_STATIONS:
        raise RiftscopeError(f"It needs {FEWEST_STATIONS} stations, and has {len(arrivals)}.")
    agreement = Agreement(arrivals, np.full(len(arrivals), path_error_s))
    steps_km = np.linspace(-reach_km, reach_km, 41)
    grid = np.reshape(around.to_geographic(*np.meshgrid(steps_km, steps_km)), (2, -1))
    best = agreement.descend(*grid[:, agreement.chi_square(*grid).argmin()].tolist())
    own_s = [
        each.origin_error_s(float(distance_azimuth(*best[:2], each.latitude, each.longitude)[0]))
        for each in arrivals
    ]
    agreement = Agreement(arrivals, np.hypot(own_s, path_error_s))
    best = agreement.descend(*best[:2])
    excess = float(agreement.chi_square(*best[:2])) / max(len(arrivals) - FEWEST_STATIONS, 1)
    agreement = Agreement(arrivals, agreement.errors_s * np.sqrt(max(excess, 1.0)))
    best = agreement.descend(*best[:2])
    if (away_km := float(np.hypot(*around.to_local(*best[:2])))) > reach_km:
        raise RiftscopeError(
            f"The times agree {away_km:,.0f} km from the reference event, beyond its reach."
        )
    return best, agreement


def locate_from_one(
    arrivals: GroupArrivals, back_azimuth_deg: float, azimuth_error_deg: float
) -> Epicentre:
    """Distance from how far the periods have drawn apart, and direction from polarisation."""
    weights = 1.0 / arrivals.error_s
    design = np.column_stack([arrivals.slowness_s_km, np.ones(len(weights))]) * weights[:, None]
    (distance_km, time_s), misfit, rank, _ = np.linalg.lstsq(design, arrivals.time_s * weights)
    if rank < 2 or len(weights) < 3:
        raise RiftscopeError("The reference curve is too flat to give a distance.")
    scale = _OVERLAPPING * max(misfit[0] / (len(weights) - 2), 1.0)
    line = scale * np.linalg.inv(design.T @ design)
    if not 2.0 * np.sqrt(line[0, 0]) < distance_km < 19_000.0:
        raise RiftscopeError("The train is too little dispersed to give a distance.")
    bearing, station = np.radians(back_azimuth_deg), (arrivals.latitude, arrivals.longitude)
    place = LocalFrame(*station).to_geographic(
        distance_km * np.cos(bearing), distance_km * np.sin(bearing)
    )
    latitude, longitude = map(float, place)
    away = np.radians(float(distance_azimuth(latitude, longitude, *station)[1]) + 180.0)
    along = np.array([[np.cos(away), 0.0], [np.sin(away), 0.0], [0.0, 1.0]])
    across = np.array([-np.sin(away), np.cos(away), 0.0]) * np.radians(azimuth_error_deg)
    across *= EARTH_RADIUS_KM * np.sin(distance_km / EARTH_RADIUS_KM)
    return Epicentre(latitude, longitude, time_s, along @ line @ along.T + np.outer(across, across))
