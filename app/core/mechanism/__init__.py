"""Focal mechanisms from first motions."""

from .double_couple import DoubleCouple, NodalPlane, kagan_angle_deg
from .radiation import crack_tensor, p_radiation, s_radiation
from .search import (
    MechanismSettings,
    PolarityFit,
    TooFewPolaritiesError,
    best_double_couple,
    misfits,
)
from .sphere import ray_directions

__all__ = [
    "DoubleCouple",
    "MechanismSettings",
    "NodalPlane",
    "PolarityFit",
    "TooFewPolaritiesError",
    "best_double_couple",
    "crack_tensor",
    "kagan_angle_deg",
    "misfits",
    "p_radiation",
    "ray_directions",
    "s_radiation",
]
