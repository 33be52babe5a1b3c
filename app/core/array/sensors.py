"""Making the records of unlike sensors comparable."""

from collections.abc import Mapping

import numpy as np

from ..signal.response import InstrumentResponse, ground_motion
from ..signal.trace import Trace

_ALIKE_DEG = 3.0


def alike_records(
    runs: Mapping[str, Trace],
    responses: Mapping[str, InstrumentResponse],
    band_hz: tuple[float, float],
) -> tuple[dict[str, Trace], frozenset[str]]:
    """All as the commonest sensor would have recorded them, and the names of those that changed.

    A sensor's phase would otherwise pass for a delay. One with no response counts as the commonest.
    """
    if len(responses) < 2:
        return dict(runs), frozenset()
    top_hz = min(band_hz[1], *(0.4 * run.sample_rate_hz for run in runs.values()))
    frequency_hz, names = np.geomspace(min(band_hz[0], top_hz), top_hz, 16), list(responses)
    factors = np.array([responses[name].to_velocity(frequency_hz) for name in names])
    apart_deg = np.abs(np.angle(factors[:, None] / factors, deg=True)).max(axis=2)
    commonest = int((apart_deg <= _ALIKE_DEG).sum(axis=1).argmax())
    odd = frozenset(names[n] for n in np.flatnonzero(apart_deg[commonest] > _ALIKE_DEG))
    if not odd:
        return dict(runs), odd
    usual = responses[names[commonest]]

    def converted(name: str) -> Trace:
        # The others pass through as well, since the conversion's own high-pass has a phase.
        own = responses[name] if name in odd else usual
        at_hz = own.frequency_hz
        relative = 2j * np.pi * at_hz * usual.to_velocity(at_hz) / own.to_velocity(at_hz)
        response = InstrumentResponse(at_hz, relative)
        return ground_motion(runs[name], response, "velocity", 0.25 * band_hz[0])

    return {name: converted(name) for name in runs}, odd
