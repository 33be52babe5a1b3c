"""First-arriving P and S in a 1-D model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Ints
from ..errors import RiftscopeError
from ..geodesy import distance_azimuth
from ..profile import VelocityProfile
from ..records import Station
from .ray_kernels import trace_rays

DEFAULT_VP_VS = 1.75
_FAR_KM = 1e5
_FLUID_KM_S = 1e-3  # S all but stops in a buried fluid layer


@dataclass(frozen=True)
class Rays:
    """Travel times, and the slowness with which each ray leaves the source."""

    time_s: Floats
    horizontal_s_km: Floats
    """Toward the receiver: the derivative of time by distance."""
    downward_s_km: Floats
    """Minus the derivative of time by source depth."""

    @property
    def takeoff_deg(self) -> Floats:
        """0° is straight down, 180° straight up."""
        return np.degrees(np.arctan2(self.horizontal_s_km, self.downward_s_km))


class StationRays(NamedTuple):
    """Rays from a source to stations. One that failed has NaN throughout."""

    time_s: Floats
    azimuth_deg: Floats
    """In which it leaves the source; in 3-D that need not be toward the station."""
    takeoff_deg: Floats
    arriving_s_km: Floats
    """The horizontal slowness at the station."""


def is_shear(wave: ArrayLike) -> Flags:
    if not np.isin(wave, ("P", "S")).all():
        raise RiftscopeError('The wave must be "P" or "S".')
    return np.asarray(np.asarray(wave) == "S")


@dataclass(frozen=True)
class FirstArrivals:
    """Exact first arrivals between any two depths of a flat model.

    The rock continues upward to a station that stands above the model's top or its seafloor.
    `vp_vs` gives S where the profile has no Vs.
    """

    profile: VelocityProfile
    vp_vs: float = DEFAULT_VP_VS

    def rays(
        self,
        wave: ArrayLike,
        distance_km: ArrayLike,
        source_depth_km: ArrayLike,
        receiver_depth_km: ArrayLike = 0.0,
    ) -> Rays:
        """Rays of wave "P" or "S". The arguments broadcast; depths are below sea level."""
        is_s, *lengths = np.broadcast_arrays(
            is_shear(wave), distance_km, source_depth_km, receiver_depth_km
        )
        distance, source, receiver = (np.array(each, dtype=float).ravel() for each in lengths)
        if not (np.abs([distance, source, receiver]) < _FAR_KM).all() or (distance < 0).any():
            raise RiftscopeError("Depths must be numbers, and distances numbers from 0 up.")
        out = RayTracer(self).trace(is_s.astype(np.int64).ravel(), distance, source, receiver)
        return Rays(*out.reshape(3, *is_s.shape))

    def rays_to(
        self,
        stations: Sequence[Station],
        wave: ArrayLike,
        latitude: ArrayLike,
        longitude: ArrayLike,
        depth_km: ArrayLike,
    ) -> StationRays:
        """From a source to each station. The last axis of the other arguments is the stations'."""
        *place, receiver_km = np.transpose(
            [(s.latitude, s.longitude, s.depth_km) for s in stations]
        )
        distance_km, azimuth_deg = distance_azimuth(latitude, longitude, *place)
        rays = self.rays(wave, distance_km, depth_km, receiver_km)
        azimuth_deg = np.broadcast_to(azimuth_deg, rays.time_s.shape)
        return StationRays(rays.time_s, azimuth_deg, rays.takeoff_deg, rays.horizontal_s_km)

    def velocity_at(self, latitude: float, longitude: float, depth_km: float, wave: str) -> float:
        return self.profile.velocity_at(depth_km, wave, self.vp_vs)

    def reaches(self, station: Station) -> bool:
        return True

    @property
    def layered(self) -> "FirstArrivals":
        return self


class RayTracer:
    """The same rays without checks or broadcasting, for inner loops. One for each thread."""

    def __init__(self, model: FirstArrivals) -> None:
        self._p_layers, self._s_layers = _layers(model, "P"), _layers(model, "S")
        self._legs = np.empty((max(len(self._p_layers), len(self._s_layers)) + 3, 3))

    def trace(
        self, is_s: Ints, distance_km: Floats, source_km: Floats, receiver_km: Floats
    ) -> Floats:
        """Rows as the fields of Rays."""
        out = np.empty((3, len(is_s)))
        trace_rays(
            self._p_layers, self._s_layers, is_s, source_km, receiver_km, distance_km,
            self._legs, out,
        )  # fmt: skip
        return out


@lru_cache(maxsize=32)
def _layers(model: FirstArrivals, wave: str) -> Floats:
    nodes = [(z, max(v, _FLUID_KM_S)) for z, v in model.profile.nodes(wave, model.vp_vs)]
    nodes = [(-_FAR_KM, nodes[0][1]), *nodes, (_FAR_KM, nodes[-1][1])]
    layers: list[list[float]] = []
    for (top, v_top), (bottom, v_bottom) in pairwise(nodes):
        if layers and layers[-1][2] == layers[-1][3] == v_top == v_bottom:
            layers[-1][1] = bottom
        elif bottom > top:
            layers.append([top, bottom, v_top, v_bottom])
    return np.array(layers)
