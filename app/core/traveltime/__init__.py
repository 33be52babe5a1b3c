"""Travel times and ray directions."""

from ..geodesy import GridFrame
from ..grid import VelocityGrid
from ..profile import VelocityProfile
from .eikonal import travel_time_field
from .first_arrivals import FirstArrivals, Rays, StationRays
from .grid_arrivals import GridArrivals

Medium = FirstArrivals | GridArrivals
"""Either gives `rays_to` stations and `velocity_at` a place."""

__all__ = [
    "FirstArrivals",
    "GridArrivals",
    "GridFrame",
    "Rays",
    "StationRays",
    "VelocityGrid",
    "VelocityProfile",
    "travel_time_field",
]
