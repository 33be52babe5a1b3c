"""A trace at other sample times."""

from fractions import Fraction

import numpy as np

from ..arrays import Floats
from ..times import seconds_between
from .trace import Trace


def sampled_at(trace: Trace, start_ns: int, rate_hz: float, count: int) -> Floats:
    """Filtered against aliasing, and between samples by a spline. Zero beyond the trace's ends."""
    from scipy.ndimage import map_coordinates
    from scipy.signal import resample_poly

    ratio, samples = Fraction(rate_hz / trace.sample_rate_hz).limit_denominator(1000), trace.samples
    if ratio != 1:
        samples = resample_poly(samples, ratio.numerator, ratio.denominator)
    time_s = seconds_between(trace.start_ns, start_ns) + np.arange(count) / rate_hz
    return np.asarray(map_coordinates(samples, [time_s * trace.sample_rate_hz * float(ratio)]))
