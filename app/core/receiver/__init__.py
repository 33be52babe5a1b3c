"""P receiver functions: computing, stacking, modelling and inverting them."""

from .deconvolution import Deconvolution, deconvolve_iteratively, deconvolve_water_level
from .response import synthetic_receiver_function
from .settings import JointSettings, ReceiverSettings, StackSettings, ThicknessSettings

__all__ = [
    "Deconvolution",
    "JointSettings",
    "ReceiverSettings",
    "StackSettings",
    "ThicknessSettings",
    "deconvolve_iteratively",
    "deconvolve_water_level",
    "synthetic_receiver_function",
]
