"""One channel's records over a stretch of time, and what is wrong with them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..arrays import true_runs
from ..times import to_ns
from .response import InstrumentResponse
from .trace import Trace

Stretch = tuple[int, int]
_CLIPPED_RUN = 3


@dataclass(frozen=True, eq=False)
class Component:
    """A vertical one is signed so that up is ground up. A hydrophone counts as vertical."""

    traces: tuple[Trace, ...]
    is_vertical: bool
    azimuth_deg: float | None = None
    dip_deg: float | None = None
    is_inverted: bool = False
    """Whether the samples were turned over, for the channel's dip or gain, or a reversal."""
    response: InstrumentResponse | str = "no response"
    """Or why there is none."""
    clipped: tuple[Stretch, ...] = ()
    is_dead: bool = False
    unit: str = "counts"
    remark: str = ""
    """Why it is not shown as was asked."""
    gain: float | None = None

    @property
    def codes(self) -> tuple[str, str, str, str]:
        return self.traces[0].codes

    @property
    def sample_rate_hz(self) -> float:
        return self.traces[0].sample_rate_hz

    def mapped(self, change: Callable[[Trace], Trace]) -> "Component":
        """Each unbroken run changed by itself, so that nothing reaches across a gap."""
        return replace(self, traces=tuple(map(change, self.traces)))

    def covering(self, start_ns: int, end_ns: int) -> Trace | None:
        """The run that holds a whole stretch."""
        return next((t for t in self.traces if t.start_ns <= start_ns and end_ns <= t.end_ns), None)

    def is_clipped(self, start_ns: int, end_ns: int) -> bool:
        return any(first <= end_ns and start_ns <= last for first, last in self.clipped)

    def breaks(self) -> list[tuple[str, Stretch]]:
        """Each "gap", "overlap" and "rate change" between runs."""
        found: list[tuple[str, Stretch]] = []
        reached_ns = 0
        for before, after in pairwise(sorted(self.traces, key=lambda trace: trace.start_ns)):
            reached_ns = max(reached_ns, before.end_ns) if found else before.end_ns
            if after.start_ns <= reached_ns:
                found.append(("overlap", (after.start_ns, min(reached_ns, after.end_ns))))
            else:
                abuts = after.start_ns - reached_ns < to_ns(
                    1.5 / min(before.sample_rate_hz, after.sample_rate_hz)
                )
                changed = abuts and before.sample_rate_hz != after.sample_rate_hz
                found.append(("rate change" if changed else "gap", (reached_ns, after.start_ns)))
        return found


def gain_factors(components: Sequence[Component]) -> list[float]:
    """What brings the counts of each to the first one's gain, where all gains are known."""
    gains = [each.gain for each in components if each.gain and each.unit == "counts"]
    return (
        [gains[0] / gain for gain in gains]
        if len(gains) == len(components)
        else [1.0] * len(components)
    )


def without_fills(trace: Trace) -> list[Trace]:
    """Split where a live record stands still for a second or more, as where zeros fill a gap."""
    samples, least = trace.samples, max(round(trace.sample_rate_hz), 20)
    still = true_runs(samples[1:] == samples[:-1])
    parts, begin = [], 0
    for first, last in still[still[:, 1] - still[:, 0] >= least].tolist():
        # A signal that has died away to nothing is no gap.
        before = np.abs(samples[max(first - least // 2, 0) : first] - samples[first])
        if len(before) and np.median(before) > 1.0:
            parts.append(trace.part(begin, first))
            begin = last + 1
    return [part for part in (*parts, trace.part(begin, len(samples))) if len(part.samples)]


def clipped_stretches(trace: Trace) -> list[Stretch]:
    """Where the samples run steeply into their extreme value and stay there."""
    samples, stretches = trace.samples, list[Stretch]()
    least, most = samples.min(), samples.max()
    for extreme in (least, most) if most > least else ():
        at = np.flatnonzero(samples == extreme)
        if len(at) < _CLIPPED_RUN or len(at) > len(samples) // 2:
            continue
        ends = np.flatnonzero(np.diff(at) > 1)
        first, last = at[np.append(0, ends + 1)], at[np.append(ends, -1)]
        # A slow wave of few counts also has level tops, but it comes to them gently.
        steep = max(0.01 * (most - least), 10.0 * (extreme == round(extreme)))
        ahead = samples[np.maximum(first[last - first + 1 >= _CLIPPED_RUN] - 2, 0)]
        if (np.abs(ahead - extreme) > steep).any():
            stretches += zip(
                map(trace.time_at, first.tolist()), map(trace.time_at, last.tolist()), strict=True
            )
    return sorted(stretches)
