"""How well a hypocentre is known, in figures and in words."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..records import Covariance, Origin

_PRIOR_KM = 1000.0  # keeps the error of a direction without any constraint large but finite


@dataclass(frozen=True)
class Errors:
    covariance: Covariance
    time_error_s: float
    importance: Floats
    variance_factor: float


def variance_factor(chi_square: float, spare_picks: int) -> float:
    """The reduced chi-square, less what chance (one standard deviation) explains.

    It is at least 1: errors never shrink for a fit that is better than the picks deserve.
    """
    return (
        max(1.0, chi_square / spare_picks - math.sqrt(2.0 / spare_picks))
        if spare_picks > 0
        else 1.0
    )


def formal_errors(
    slopes: Floats, residual_s: Floats, sigma_s: Floats, weights: Floats, depth_fixed: bool
) -> Errors:
    """The linearised covariance from the picks' stated uncertainties."""
    free = [0, 1, 3] if depth_fixed else [0, 1, 2, 3]
    design = slopes[free] * (np.sqrt(weights) / sigma_s)
    inverse = np.linalg.inv(design @ design.T + np.eye(len(free)) / _PRIOR_KM**2)
    factor = variance_factor(
        float(weights @ (residual_s / sigma_s) ** 2), int(np.count_nonzero(weights)) - len(free)
    )
    full = np.zeros((4, 4))
    full[np.ix_(free, free)] = inverse * factor
    return Errors(
        Covariance(*full[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]].tolist()),
        math.sqrt(full[3, 3]),
        np.sum(design * (inverse @ design), axis=0),
        factor,
    )


def azimuthal_gap_deg(azimuth_deg: Floats) -> float:
    ordered = np.sort(azimuth_deg)
    return float(np.diff(ordered, append=ordered[0] + 360.0).max())


def cautions(
    origin: Origin, ground_km: float, top_km: float, rival_depth_km: float | None, spare_picks: int
) -> list[str]:
    """What an analyst should know before trusting a location.

    `ground_km` is the stations' typical depth, and `rival_depth_km` another minimum as good.
    """
    notes = []
    if origin.depth_km is not None and origin.erz_km is not None:
        below_ground_km = origin.depth_km - ground_km
        remedy = "Add a near station or S picks, or fix the depth."
        if origin.depth_km - top_km < 0.005:
            notes.append(
                f"Depth is not resolved: it ran up to the limit, {top_km:.2f} km. {remedy}"
            )
        elif origin.erz_km > min(max(1.0, 0.5 * below_ground_km), 25.0):
            size = f"±{origin.erz_km:.1f} km" if origin.erz_km < 100.0 else "any depth fits"
            notes.append(f"Depth is not resolved ({size}). {remedy}")
        elif rival_depth_km is not None:
            notes.append(f"Depth is ambiguous: {rival_depth_km:.2f} km fits about as well.")
    if (origin.erh_km or 0.0) > max(origin.nearest_km or 0.0, 10.0):
        notes.append("The epicentre is not resolved. Pick stations in other directions.")
    elif (origin.gap_deg or 0.0) > 180.0:
        notes.append("The event lies outside the stations that picked it (gap over 180°).")
    if spare_picks <= 0:
        notes.append("There are no more picks than unknowns, so a wrong pick would not show.")
    return notes
