"""The verbs of the surface-wave workspace."""

from .curves import stored_curves
from .epicentres import locate_from_rayleigh
from .phase import measure_pairs, measure_single_station
from .sizes import measure_sizes
from .sources import fit_spectra
from .survey import measure_dispersion

__all__ = [
    "fit_spectra",
    "locate_from_rayleigh",
    "measure_dispersion",
    "measure_pairs",
    "measure_single_station",
    "measure_sizes",
    "stored_curves",
]
