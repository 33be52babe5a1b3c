"""Hypocentres from arrival times."""

from .cloud import probability_cloud
from .ellipsoid import EllipsoidAxis, ellipsoid_axes, error_ellipse
from .locator import NotLocatableError, locate, measure_residuals
from .problem import LocationSettings, Observation
from .wadati import wadati_line

__all__ = [
    "EllipsoidAxis",
    "LocationSettings",
    "NotLocatableError",
    "Observation",
    "ellipsoid_axes",
    "error_ellipse",
    "locate",
    "measure_residuals",
    "probability_cloud",
    "wadati_line",
]
