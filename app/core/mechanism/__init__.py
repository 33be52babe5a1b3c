"""Sources from first motions, and the stress behind them."""

from .double_couple import DoubleCouple, NodalPlane, kagan_angle_deg
from .evidence import RayRatio, TooFewPolaritiesError, misfits
from .radiation import crack_tensor, p_radiation, s_radiation
from .search import PolarityFit, best_double_couple
from .settings import MechanismSettings
from .source import Crack, Source
from .sphere import Projection, ray_directions
from .stress import StressFit, StressSettings, invert_stress
from .tensor_fit import TensorFit, best_tensor

__all__ = [
    "Crack",
    "DoubleCouple",
    "MechanismSettings",
    "NodalPlane",
    "PolarityFit",
    "Projection",
    "RayRatio",
    "Source",
    "StressFit",
    "StressSettings",
    "TensorFit",
    "TooFewPolaritiesError",
    "best_double_couple",
    "best_tensor",
    "crack_tensor",
    "invert_stress",
    "kagan_angle_deg",
    "misfits",
    "p_radiation",
    "ray_directions",
    "s_radiation",
]
