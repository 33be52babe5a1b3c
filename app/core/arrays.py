"""Array type names, and runs of flags."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Samples = NDArray[np.float32]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def true_runs(flags: Flags) -> Ints:
    """Rows of the first index of each run of True, and the index after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
