"""How the number of events falls with their moment."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .frequency import TooFewEventsError

_FEWEST = 8


class MomentSlope(NamedTuple):
    """B in log N = A − B log M0. It is two thirds of b, for moment magnitudes."""

    by_regression: float
    """Of log rank on log moment."""
    intercept: float
    by_likelihood: float
    error: float
    """One sigma, of the latter. The regression's own would be too small, ranks being dependent."""
    events: int
    least_moment_nm: float


def ranked(moments_nm: ArrayLike) -> Floats:
    """The known moments, the largest first."""
    moments = np.asarray(moments_nm, dtype=float)
    return np.sort(moments[moments > 0.0])[::-1]


def moment_slope(moments_nm: ArrayLike, least_nm: float | None = None) -> MomentSlope:
    moments = ranked(moments_nm)
    moments = moments[moments >= (least_nm or 0.0) * (1.0 - 1e-9)]
    if len(moments) < _FEWEST or moments[0] == moments[-1]:
        raise TooFewEventsError(
            f"A slope needs {_FEWEST} events with differing moments, and there are {len(moments)}."
        )
    least_nm, count = least_nm or float(moments[-1]), len(moments)
    slope, intercept = np.polyfit(np.log10(moments), np.log10(np.arange(1, count + 1)), 1).tolist()
    likeliest = count / float(np.log(moments / least_nm).sum())
    return MomentSlope(-slope, intercept, likeliest, likeliest / count**0.5, count, least_nm)
