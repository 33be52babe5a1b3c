"""Surface waves: their modes in a model, and what records of them tell."""

from .matching import GroupMeasurement, measure_group
from .modes import Dispersion, Eigenfunctions, Sensitivity, dispersion, eigenfunctions, sensitivity
from .radiation import Excitation, excitation
from .ridges import FrequencyTime, frequency_time
from .settings import (
    DispersionSettings,
    EpicentreSettings,
    PairSettings,
    SizeSettings,
    SpectrumSettings,
    StructureSettings,
)
from .train import Train

__all__ = [
    "Dispersion",
    "DispersionSettings",
    "Eigenfunctions",
    "EpicentreSettings",
    "Excitation",
    "FrequencyTime",
    "GroupMeasurement",
    "PairSettings",
    "Sensitivity",
    "SizeSettings",
    "SpectrumSettings",
    "StructureSettings",
    "Train",
    "dispersion",
    "eigenfunctions",
    "excitation",
    "frequency_time",
    "measure_group",
    "sensitivity",
]
