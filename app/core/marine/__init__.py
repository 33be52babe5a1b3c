"""Instruments on the seafloor."""

from .orientation import Orientation, OrientationSettings, apparent_direction, mean_orientation
from .placement import Placement, PlacementSettings, place_by_water_waves

__all__ = [
    "Orientation",
    "OrientationSettings",
    "Placement",
    "PlacementSettings",
    "apparent_direction",
    "mean_orientation",
    "place_by_water_waves",
]
