"""How b varies through time and across the map, at one completeness."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..geodesy import bulk_range
from .frequency import BValue, TooFewEventsError, b_value, bin_numbers, probability_of_same_b

_MOST_WINDOWS, _CELLS_ACROSS = 300, 36


class LocalB(NamedTuple):
    """Of a window of time or a node of the map."""

    place: tuple[float, ...]
    """The window's first, middle and last time, or the node's east and north."""
    value: BValue
    p_same: float
    """The probability of so great a difference from all the other events, were b the same."""


def _against_rest(part: BValue, whole: BValue) -> float:
    """The rest's b follows from the two means, without going through its events again."""
    width, events = whole.bin_width, whole.events - part.events
    excess = [each.events / (10.0 ** (each.b * width) - 1.0) for each in (whole, part)]
    if events < 2 or excess[0] - excess[1] < 0.5:
        return 1.0
    b = float(np.log10(1.0 + events / (excess[0] - excess[1])) / width)
    return probability_of_same_b(part, whole._replace(b=b, events=events))


def _is_complete(magnitudes: Floats, whole: BValue) -> np.ndarray:
    width = whole.bin_width
    return np.asarray(
        bin_numbers(np.nan_to_num(magnitudes, nan=-99.0), width) >= bin_numbers(whole.mc, width)
    )


def b_through_time(
    times: Floats, magnitudes: Floats, whole: BValue, window_events: int
) -> list[LocalB]:
    """In windows of so many complete events, which overlap by three quarters."""
    kept = np.flatnonzero(_is_complete(magnitudes, whole) & np.isfinite(times))
    kept = kept[np.argsort(times[kept], kind="stable")]
    if len(kept) < 1.25 * window_events:
        raise TooFewEventsError(
            f"{len(kept):,} complete events are too few for windows of {window_events:,}."
        )
    step, found = max(window_events // 4, len(kept) // _MOST_WINDOWS), []
    for first in range(0, len(kept) - window_events + 1, step):
        rows = kept[first : first + window_events]
        with suppress(TooFewEventsError):
            value = b_value(magnitudes[rows], whole.mc, whole.bin_width, 1)
            place = times[rows[[0, len(rows) // 2, -1]]].tolist()
            found.append(LocalB(tuple(place), value, _against_rest(value, whole)))
    return found


def b_across_map(
    points_km: Floats, magnitudes: Floats, whole: BValue, fewest: int, radius_km: float | None
) -> tuple[list[LocalB], float, float]:
    """From the events within a radius of each node. Also returns that radius and the spacing."""
    from scipy.spatial import KDTree

    kept = _is_complete(magnitudes, whole) & np.isfinite(points_km).all(axis=1)
    if kept.sum() < 2 * fewest:
        raise TooFewEventsError(
            f"{kept.sum():,} complete events with a place are too few for a map."
        )
    tree, sizes = KDTree(points_km[kept], balanced_tree=False), magnitudes[kept]
    bounds = np.array([bulk_range(axis) for axis in tree.data.T])
    finest_km = max(float(np.ptp(bounds, axis=1).max()) / _CELLS_ACROSS, 1e-3)
    if radius_km is None:  # what holds twice the fewest, around a typical event
        sample = tree.data[:: max(len(sizes) // 500, 1)]
        radius_km = float(
            f"{max(np.median(tree.query(sample, [2 * fewest])[0]), 1.5 * finest_km):.2g}"
        )
    step_km, found = max(finest_km, radius_km / 2.0), []
    axes = [np.arange(low, high + step_km, step_km) for low, high in bounds]
    for node in np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2).tolist():
        with suppress(TooFewEventsError):
            value = b_value(
                sizes[tree.query_ball_point(node, radius_km)], whole.mc, whole.bin_width, fewest
            )
            found.append(LocalB(tuple(node), value, _against_rest(value, whole)))
    if not found:
        raise TooFewEventsError(f"No place has {fewest:,} complete events within {radius_km:g} km.")
    return found, radius_km, step_km
