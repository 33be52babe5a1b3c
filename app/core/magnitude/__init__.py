"""The size of an event: local, duration and moment magnitude."""

from .duration import DurationScale, coda_end_ns, fit_duration_scale
from .local import local_magnitude
from .moment import BruneFit, fit_brune, moment_magnitude, seismic_moment_nm
from .settings import MagnitudeSettings, NotMeasurableError

__all__ = [
    "BruneFit",
    "DurationScale",
    "MagnitudeSettings",
    "NotMeasurableError",
    "coda_end_ns",
    "fit_brune",
    "fit_duration_scale",
    "local_magnitude",
    "moment_magnitude",
    "seismic_moment_nm",
]
