"""Surface waves: their modes in a model, and what records of them tell."""

from .modes import Dispersion, Eigenfunctions, Sensitivity, dispersion, eigenfunctions, sensitivity

__all__ = [
    "Dispersion",
    "Eigenfunctions",
    "Sensitivity",
    "dispersion",
    "eigenfunctions",
    "sensitivity",
]
