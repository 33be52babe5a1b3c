"""The ratio of S to P amplitude at one sensor."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..times import to_ns
from .component import Component, gain_factors
from .filters import Filter
from .rotation import common_samples

_BAND = Filter(1.0, 15.0)
_LEAST_SIGNAL = 3.0


def s_over_p(sensor: Sequence[Component], p_ns: int, s_ns: int) -> float | None:
    """Of the peaks of the vector, integrated and at 1–15 Hz. None where they cannot be trusted.

    A P that is lost in the noise counts as the noise: a large ratio is what marks a node.
    """
    lag_ns = s_ns - p_ns
    length_ns = min(max(lag_ns // 2, to_ns(0.15)), to_ns(1.0))
    first_ns, last_ns = p_ns - to_ns(1.0), s_ns + length_ns
    runs = [each.covering(first_ns, last_ns) for each in sensor]
    if (
        len(sensor) != 3
        or lag_ns < to_ns(0.2)
        or any(c.is_dead or c.is_clipped(p_ns, last_ns) for c in sensor)
    ):
        return None
    whole = [_BAND.apply(run.between(first_ns - to_ns(10.0), last_ns)) for run in runs if run]
    if len(whole) != 3 or (shared := common_samples(whole)) is None:
        return None
    # The integral leaks below the band, so that it does not wander.
    lead, rows = shared
    moved = [
        Filter(0.5).apply(replace(lead, samples=np.cumsum(row))).samples * factor
        for row, factor in zip(rows, gain_factors(sensor), strict=True)
    ]
    size = replace(lead, samples=np.linalg.norm(moved, axis=0))
    noise, p, s = (
        float(size.between(start_ns, end_ns).samples.max(initial=0.0))
        for start_ns, end_ns in (
            (first_ns, p_ns - to_ns(0.05)),
            (p_ns - to_ns(0.02), p_ns + min(length_ns, 2 * lag_ns // 3)),
            (s_ns - lag_ns // 10, last_ns),
        )
    )
    return s / max(p, noise) if min(p, s) > 0.0 and max(p, s) > _LEAST_SIGNAL * noise else None
