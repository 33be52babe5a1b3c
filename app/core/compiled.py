"""The one set of options with which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use and keep the result on disk.

    A kernel may call only kernels of its own file: Numba's cache misses changes in other files.
    """
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
