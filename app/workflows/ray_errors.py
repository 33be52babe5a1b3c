"""What a location's uncertainty does to the directions of its rays."""

from collections.abc import Sequence

import numpy as np

from ..core.arrays import Floats
from ..core.geodesy import LocalFrame
from ..core.records import Origin, Station
from ..core.traveltime import FirstArrivals
from .locating import Locator

_FARTHEST_KM = 50.0


def location_shifts_deg(
    origin: Origin | None, stations: Sequence[Station | None], locator: Locator, trials: int
) -> Floats:
    """[trial, station, (azimuth, take-off)], by tracing from seeded draws of the hypocentre.

    A station that is None has a ray that was given, and is not shifted.
    """
    shifts, model = np.zeros((trials, len(stations), 2)), locator.model
    placed = [(s.latitude, s.longitude, s.depth_km) for s in stations if s]
    if not (origin and origin.depth_km is not None and placed and model and model.profile):
        return shifts
    erh_km, erz_km = origin.erh_km or 0.0, origin.erz_km or 0.0
    covariance = (
        origin.covariance.matrix
        if origin.covariance
        else np.diag([erh_km**2 / 2.0, erh_km**2 / 2.0, erz_km**2])
    )
    variances, axes = np.linalg.eigh(covariance)
    sigma_km = np.sqrt(np.clip(variances, 0.0, _FARTHEST_KM**2))
    moves_km = np.random.default_rng(1).normal(size=(trials, 3)) * sigma_km @ axes.T
    moves_km[0] = 0.0
    latitude, longitude, depth_km = np.transpose(placed)
    north, east = LocalFrame(origin.latitude, origin.longitude).to_local(latitude, longitude)
    north, east = north - moves_km[:, :1], east - moves_km[:, 1:2]
    source_km = np.maximum(origin.depth_km + moves_km[:, 2:], min(depth_km.min(), origin.depth_km))
    rays = FirstArrivals(model.profile, locator.settings.vp_vs).rays(
        "P", np.hypot(north, east), source_km, depth_km
    )
    angles = np.stack([np.degrees(np.arctan2(east, north)), rays.takeoff_deg], axis=-1)
    shifts[:, [s is not None for s in stations]] = (angles - angles[0] + 180.0) % 360.0 - 180.0
    return shifts
