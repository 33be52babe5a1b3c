"""Rays from a shot at sea: straight down through the water, and on through the rock."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..geodesy import LocalFrame
from ..records import Station
from ..relief import Surface
from ..traveltime import Medium, StationRays

_ROUNDS, _FLATTEST_SINE = 4, 0.95


class Entry(NamedTuple):
    """Where each ray meets the seafloor."""

    latitude: Floats
    longitude: Floats
    depth_km: Floats
    water_s: Floats
    rays: StationRays
    """From the shot, with the water's part."""


@dataclass(frozen=True)
class AtSea:
    """A model beneath a sea."""

    rock: Medium
    seafloor: Surface
    water_km_s: float

    def floats(self, latitude: float, longitude: float, depth_km: float) -> bool:
        """Whether a shot is in the upper half of the water. The seafloor is seldom known well
        enough to tell one near it from one on it."""
        floor_km = float(self.seafloor(np.array(latitude), np.array(longitude)))
        return floor_km > 0.02 and -0.005 <= depth_km < 0.5 * floor_km

    def enter(
        self,
        stations: Sequence[Station],
        wave: ArrayLike,
        latitude: float,
        longitude: float,
        depth_km: float,
    ) -> Entry:
        """By Snell's law at a level seafloor. S is converted there."""
        frame = LocalFrame(latitude, longitude)
        reach_km = np.hypot(
            *frame.to_local(*np.transpose([(s.latitude, s.longitude) for s in stations]))
        )
        waves, north, east = np.broadcast_arrays(np.asarray(wave), np.zeros(len(stations)), 0.0)
        for _ in range(_ROUNDS):
            place, offset_km = frame.to_geographic(north, east), np.hypot(north, east)
            floor_km = np.maximum(self.seafloor(*place), depth_km)
            rock = self.rock.rays_to(stations, waves, *place, floor_km)
            speeds = np.vectorize(self.rock.velocity_at)(*place, floor_km, waves)
            sine = np.sin(np.radians(np.nan_to_num(rock.takeoff_deg))) * self.water_km_s / speeds
            height_km, sine = floor_km - depth_km, sine.clip(0.0, _FLATTEST_SINE)
            out_km = np.minimum(height_km * sine / np.sqrt(1.0 - sine**2), 0.999 * reach_km)
            turn = np.radians(np.nan_to_num(rock.azimuth_deg))
            north, east = out_km * np.cos(turn), out_km * np.sin(turn)
        water_s = np.hypot(offset_km, height_km) / self.water_km_s
        takeoff_deg = np.degrees(np.arctan2(offset_km, height_km))
        whole = rock._replace(time_s=rock.time_s + water_s, takeoff_deg=takeoff_deg)
        return Entry(*place, floor_km, water_s, whole)

    def rays_to(
        self,
        stations: Sequence[Station],
        wave: ArrayLike,
        latitude: float,
        longitude: float,
        depth_km: float,
    ) -> StationRays:
        return self.enter(stations, wave, latitude, longitude, depth_km).rays
