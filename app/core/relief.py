"""The height of the land and the seafloor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, NamedArrays
from .errors import RiftscopeError
from .geodesy import earth_centred
from .grid import longitude_near, neighbours

Surface = Callable[[ArrayLike, ArrayLike], Floats]
"""The depth in km of the ground or the seafloor, from latitude and longitude."""


@dataclass(frozen=True, eq=False)
class Relief:
    """Elevation indexed [latitude, longitude], NaN where unknown. Longitude may pass 180."""

    latitude: Floats
    longitude: Floats
    elevation_m: Floats

    def __post_init__(self) -> None:
        if self.elevation_m.shape != (len(self.latitude), len(self.longitude)):
            raise RiftscopeError("Relief needs an elevation at every latitude and longitude.")
        for nodes in (self.latitude, self.longitude):
            if len(nodes) < 2 or not (np.diff(nodes) > 0.0).all():
                raise RiftscopeError("The latitudes and longitudes of relief must increase.")

    @property
    def arrays(self) -> NamedArrays:
        return dict(vars(self))

    def sample(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """Elevation in m, bilinear between nodes and NaN outside them."""
        total = np.zeros(())
        for row, row_weight in neighbours(self.latitude, latitude):
            for column, weight in neighbours(
                self.longitude, longitude_near(self.longitude, longitude)
            ):
                share = row_weight * weight
                total = total + np.where(share == 0.0, 0.0, share * self.elevation_m[row, column])
        return total


@dataclass(frozen=True, eq=False)
class Ground:
    """A Surface: from the first relief that covers a place, and else between known places.

    Those are rows of latitude, longitude and depth. They weigh by inverse cubed distance, which
    never overshoots. With none, it is NaN outside the reliefs.
    """

    reliefs: Sequence[Relief]
    places: Floats

    def __call__(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        latitude, longitude = np.broadcast_arrays(latitude, longitude)
        depth_km = np.full(latitude.shape, np.nan)
        for relief in self.reliefs:
            gaps = np.isnan(depth_km)
            depth_km[gaps] = -relief.sample(latitude[gaps], longitude[gaps]) / 1000.0
        if len(self.places) and (gaps := np.isnan(depth_km)).any():
            points, total, weights = earth_centred(latitude[gaps], longitude[gaps]), 0.0, 0.0
            for known, known_km in zip(
                earth_centred(*self.places.T[:2]).T, self.places[:, 2], strict=True
            ):
                squared = np.sum((points - known[:, None]) ** 2, axis=0) + 1e-12
                weight = 1.0 / (squared * np.sqrt(squared))
                total, weights = total + weight * known_km, weights + weight
            depth_km[gaps] = total / weights
        return depth_km
