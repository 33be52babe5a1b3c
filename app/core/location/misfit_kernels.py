"""The inner loops of location: the misfit of many places, and one least-squares step."""

import math

from ..arrays import Floats, Ints
from ..compiled import kernel

SQUARES, CAUCHY, HAMPEL = 0, 1, 2
_CAUCHY_WIDTH = 2.4
# In standard deviations: full weight to the first, none from the last.
_FULL, _KNEE, _NONE = 2.5, 4.0, 8.0


@kernel
def scan_misfit(
    table: Floats, distance_step: float, north: Floats, east: Floats, station_north: Floats,
    station_east: Floats, is_s: Ints, time_s: Floats, weight: Floats, work: Floats,
    misfit: Floats, origin_s: Floats,
) -> None:  # fmt: skip
    """Mean absolute residual and origin time at each [place, depth].

    `table` holds times [wave, distance, depth] at distances (index × distance_step)².
    """
    count, depths = len(time_s), table.shape[2]
    for place in range(len(north)):
        for depth in range(depths):
            origin_s[place, depth] = 0.0
        for pick in range(count):
            squared = (north[place] - station_north[pick]) ** 2
            squared += (east[place] - station_east[pick]) ** 2
            position = math.sqrt(math.sqrt(squared)) / distance_step
            row = min(int(position), table.shape[1] - 2)
            share = (position * position - row * row) / (2 * row + 1)
            for depth in range(depths):
                near, far = table[is_s[pick], row, depth], table[is_s[pick], row + 1, depth]
                work[depth, pick] = time_s[pick] - near - share * (far - near)
                origin_s[place, depth] += weight[pick] * work[depth, pick]
        for depth in range(depths):
            origin, spread = origin_s[place, depth], 0.0
            for _ in range(5):  # Weiszfeld's iteration, from the weighted mean to the median
                spread, pull, total = 0.0, 0.0, 0.0
                for pick in range(count):
                    miss = work[depth, pick] - origin
                    share = weight[pick] / (abs(miss) + 0.01)
                    spread += weight[pick] * abs(miss)
                    pull += share * miss
                    total += share
                origin += pull / total
            misfit[place, depth], origin_s[place, depth] = spread, origin


@kernel
def weigh(residual: Floats, sigma: Floats, scale: float, loss: int, weights: Floats) -> float:
    """Fill each pick's robust weight, and return the cost: chi-square where no pick is far out."""
    cost = 0.0
    for pick in range(len(residual)):
        size = abs(residual[pick]) / (sigma[pick] * scale)
        if loss == CAUCHY:
            weights[pick] = 1.0 / (1.0 + (size / _CAUCHY_WIDTH) ** 2)
            cost -= _CAUCHY_WIDTH**2 * math.log(weights[pick])
        elif loss == SQUARES or size <= _FULL:
            weights[pick] = 1.0
            cost += size * size
        elif size <= _KNEE:
            weights[pick] = _FULL / size
            cost += _FULL * (2.0 * size - _FULL)
        else:
            left = max(0.0, _NONE - size) / (_NONE - _KNEE)
            weights[pick] = _FULL * left / size
            cost += _FULL * (2.0 * _KNEE - _FULL + (_NONE - _KNEE) * (1.0 - left * left))
    return cost


@kernel
def damped_step(
    slopes: Floats, residual: Floats, sigma: Floats, weights: Floats, damping: float,
    hold_depth: bool, system: Floats, step: Floats,
) -> None:  # fmt: skip
    """Solve the weighted normal equations for `step`; `system` is 4 × 5 scratch space."""
    for row in range(4):
        for column in range(5):
            total = 0.0
            for pick in range(len(residual)):
                other = residual[pick] if column == 4 else slopes[column, pick]
                total += weights[pick] / sigma[pick] ** 2 * slopes[row, pick] * other
            system[row, column] = 0.0 if hold_depth and (row == 2 or column == 2) else total
    # The same damping for all three lengths, so that a depth without slope cannot run away.
    ridge = damping * (system[0, 0] + system[1, 1] + system[2, 2]) + 1e-12
    for row in range(4):
        system[row, row] += ridge if row < 3 else 1e-12
    for pivot in range(4):
        for row in range(4):
            if row != pivot:
                factor = system[row, pivot] / system[pivot, pivot]
                for column in range(5):
                    system[row, column] -= factor * system[pivot, column]
    for row in range(4):
        step[row] = system[row, 4] / system[row, row]
