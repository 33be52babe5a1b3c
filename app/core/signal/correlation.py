"""Where a piece of one record best matches another."""

from typing import NamedTuple

import numpy as np

from ..times import seconds_between, to_ns
from .trace import Trace


class Match(NamedTuple):
    shift_ns: int
    """Add it to the template's times to lay the template on the record."""
    coefficient: float
    """Negative if it matches best upside down."""


def best_match(template: Trace, record: Trace) -> Match | None:
    """By normalised cross-correlation, to a fraction of a sample. None if there is no room."""
    own_s = np.arange(len(template.samples)) / template.sample_rate_hz
    length_s = seconds_between(template.start_ns, template.end_ns)
    piece = np.interp(
        np.arange(0.0, length_s + 1e-9, 1.0 / record.sample_rate_hz), own_s, template.samples
    )
    if not 4 < len(piece) <= len(record.samples) - 2 or np.ptp(piece) == 0.0:
        return None
    piece -= piece.mean()
    frames = np.lib.stride_tricks.sliding_window_view(record.samples, len(piece))
    spread = frames.std(axis=1)
    # In a silent stretch the quotient would be one rounding error over another.
    norms = np.maximum(spread, 1e-6 * spread.max() + 1e-300) * piece.std() * len(piece)
    coefficients = np.correlate(record.samples, piece) / norms
    # An oscillation matches almost as well half a cycle off and upside down, so upright wins ties.
    sign = -1.0 if -coefficients.min() > coefficients.max() + 0.1 else 1.0
    peak = int(np.clip((sign * coefficients).argmax(), 1, len(coefficients) - 2))
    before, top, after = sign * coefficients[peak - 1 : peak + 2]
    curvature = before - 2.0 * top + after
    offset = (
        float(np.clip(0.5 * (before - after) / curvature, -1.0, 1.0)) if curvature < 0.0 else 0.0
    )
    shift_ns = record.start_ns + to_ns((peak + offset) / record.sample_rate_hz) - template.start_ns
    return Match(shift_ns, float(sign * min(top + 0.25 * (after - before) * offset, 1.0)))
