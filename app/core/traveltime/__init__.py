"""Travel times and ray directions."""

from ..profile import VelocityProfile
from .first_arrivals import FirstArrivals, Rays

__all__ = ["FirstArrivals", "Rays", "VelocityProfile"]
