"""Vp/Vs from S−P against P time, which needs neither a location nor a model."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class WadatiLine(NamedTuple):
    vp_vs: float
    error: float
    """One sigma, from the scatter."""
    origin_s: float
    """The P time at which S−P would be zero."""


def wadati_line(p_s: ArrayLike, s_s: ArrayLike, sigma_s: ArrayLike) -> WadatiLine | None:
    """The weighted line through three or more stations' P and S times; None if there is none."""
    p, s = np.asarray(p_s, dtype=float), np.asarray(s_s, dtype=float)
    if len(p) < 3 or np.ptp(p) < 1e-3:
        return None
    (slope, intercept), covariance = np.polyfit(
        p, s - p, 1, w=1.0 / np.asarray(sigma_s, dtype=float), cov=True
    )
    if slope <= 0.0:
        return None
    return WadatiLine(
        float(1.0 + slope), float(np.sqrt(covariance[0, 0])), float(-intercept / slope)
    )
