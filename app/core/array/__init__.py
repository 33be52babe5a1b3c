"""Arrays: plane waves, beams and f-k; and the relative delays of teleseisms."""

from .beams import beam
from .correlation import RelativeTimes, relative_times
from .geometry import ArrayGeometry
from .mantle import Crust, anomaly_base_km, anomaly_velocity_km_s
from .plane_wave import PlaneWave, fit_plane_wave
from .settings import ArraySettings, DelaySettings
from .slowness import Slowness, SlownessPeaks, sliding_fk

__all__ = [
    "ArrayGeometry",
    "ArraySettings",
    "Crust",
    "DelaySettings",
    "PlaneWave",
    "RelativeTimes",
    "Slowness",
    "SlownessPeaks",
    "anomaly_base_km",
    "anomaly_velocity_km_s",
    "beam",
    "fit_plane_wave",
    "relative_times",
    "sliding_fk",
]
