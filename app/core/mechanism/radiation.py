"""Far-field radiation of a moment tensor M along unit ray directions g, north-east-down."""

import numpy as np

from ..arrays import Floats


def p_radiation(tensor: Floats, directions: Floats) -> Floats:
    """g·M·g: motion along the ray, so positive is compression."""
    amplitude: Floats = np.sum(directions @ tensor * directions, axis=-1)
    return amplitude


def s_radiation(tensor: Floats, directions: Floats) -> Floats:
    """M·g − (g·M·g) g: the vector of motion across the ray."""
    return directions @ tensor - p_radiation(tensor, directions)[..., None] * directions


def crack_tensor(normal: Floats) -> Floats:
    """An opening crack in a Poisson solid: principal moments 1, 1, 3, the 3 along the normal."""
    return np.eye(3) + 2.0 * np.outer(normal, normal)
