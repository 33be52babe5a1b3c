"""From picks to velocity models, and back to locations and mechanisms."""

from .building import BuildSettings, build_model
from .inverting import invert_minimum_1d, invert_tomography
from .ray_changes import compare_rays
from .recovering import run_recovery_test

__all__ = [
    "BuildSettings",
    "build_model",
    "compare_rays",
    "invert_minimum_1d",
    "invert_tomography",
    "run_recovery_test",
]
