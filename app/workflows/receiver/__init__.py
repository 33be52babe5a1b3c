"""Receiver functions: from teleseisms to a shear-velocity profile beneath each station."""

from .computing import compute_receiver_functions
from .inverting import invert_receiver_functions

__all__ = ["compute_receiver_functions", "invert_receiver_functions"]
