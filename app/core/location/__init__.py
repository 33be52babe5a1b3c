"""Hypocentres from arrival times."""

from .ellipsoid import EllipsoidAxis, ellipsoid_axes, error_ellipse
from .locator import NotLocatableError, locate, measure_residuals
from .problem import LocationSettings, Observation

__all__ = [
    "EllipsoidAxis",
    "LocationSettings",
    "NotLocatableError",
    "Observation",
    "ellipsoid_axes",
    "error_ellipse",
    "locate",
    "measure_residuals",
]
