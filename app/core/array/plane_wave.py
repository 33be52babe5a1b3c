"""A plane wave through onset times."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .geometry import ArrayGeometry
from .slowness import Slowness

_ROUNDS, _TOLD_FROM_ZERO = 6, 2.0


class PlaneWave(NamedTuple):
    """Errors are one sigma. Direction and velocity are None if the slowness may well be zero."""

    back_azimuth_deg: float | None
    apparent_velocity_km_s: float | None
    back_azimuth_error_deg: float | None
    velocity_error_km_s: float | None
    slowness: Slowness
    covariance: Floats
    """Of the east and north slowness."""
    time_s: float
    """At the reference point."""
    residual_s: Floats


def fit_plane_wave(geometry: ArrayGeometry, time_s: ArrayLike, sigma_s: ArrayLike) -> PlaneWave:
    """By weighted least squares. With stations to spare, the errors grow to match the scatter."""
    geometry.require_spread()
    times = np.asarray(time_s, dtype=float)
    weights = np.broadcast_to(np.divide(1.0, sigma_s), times.shape)
    design = np.column_stack([geometry.offsets_km[:, :2], np.ones(len(times))])
    inverse, found = np.linalg.pinv(design * weights[:, None]), np.zeros(3)
    for _ in range(_ROUNDS):  # the time to climb to each sensor depends on the slowness
        found = found + inverse @ ((times - found[2] - geometry.delays_s(found[:2])) * weights)
    residual_s, spare = times - found[2] - geometry.delays_s(found[:2]), len(times) - 3
    scatter = max(np.sum((residual_s * weights) ** 2) / spare, 1.0) if spare else 1.0
    covariance, slowness = scatter * (inverse @ inverse.T)[:2, :2], Slowness(*found[:2].tolist())
    rest = slowness, covariance, float(found[2]), residual_s
    if found[:2] @ np.linalg.solve(covariance, found[:2]) < _TOLD_FROM_ZERO**2:
        return PlaneWave(None, None, None, None, *rest)
    size, along = slowness.size_s_km, found[:2] / slowness.size_s_km
    across = np.array([along[1], -along[0]])
    return PlaneWave(
        slowness.back_azimuth_deg,
        slowness.velocity_km_s,
        float(np.degrees(np.sqrt(across @ covariance @ across) / size)),
        float(np.sqrt(along @ covariance @ along) / size**2),
        *rest,
    )
