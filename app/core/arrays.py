"""Array type names, runs of flags, and fingerprints."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Samples = NDArray[np.float32]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
NamedArrays = Mapping[str, NDArray[Any]]


def true_runs(flags: Flags) -> Ints:
    """Rows of the first index of each run of True, and the index after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def arrays_digest(arrays: NamedArrays) -> str:
    """The same for arrays with the same names and content."""
    content = hashlib.sha256()
    for name, values in sorted(arrays.items()):
        content.update(repr((name, values.shape, values.dtype.name)).encode())
        content.update(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data)
    return content.hexdigest()[:20]
