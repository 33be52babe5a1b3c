"""The height of the land and the seafloor."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, NamedArrays
from .errors import RiftscopeError
from .geodesy import LocalFrame, centre_of
from .grid import longitude_near, neighbours

Surface = Callable[[Floats, Floats], Floats]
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


def surface_through(places: Floats) -> Surface:
    """Through rows of latitude, longitude and depth, by inverse cubed distance."""
    frame = LocalFrame(*centre_of(places[:, 0], places[:, 1]))
    known = list(zip(*frame.to_local(places[:, 0], places[:, 1]), places[:, 2], strict=True))

    def surface(latitude: Floats, longitude: Floats) -> Floats:
        north, east = frame.to_local(latitude, longitude)
        total, weights = np.zeros((2, *north.shape))
        for north_km, east_km, depth_km in known:
            weight = (np.hypot(north - north_km, east - east_km) + 1e-6) ** -3
            total, weights = total + weight * depth_km, weights + weight
        return np.asarray(total / weights)

    return surface
