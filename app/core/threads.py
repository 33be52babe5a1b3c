"""Kernels release the interpreter, so threads let them use every core."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from .errors import RiftscopeError
from .progress import Progress, no_progress

Item = TypeVar("Item")
Result = TypeVar("Result")
Spread = Callable[[Callable[[Any], Any], Sequence[Any], str, Progress], list[Any]]
"""Does what `in_threads` does, in other processes: the work and the items must pickle."""
CORES_VARIABLE = "RIFTSCOPE_CORES"


def core_count() -> int:
    """All that this process may use, unless the environment gives a number."""
    if given := os.environ.get(CORES_VARIABLE):
        if not given.isdecimal() or int(given) < 1:
            raise RiftscopeError(f"{CORES_VARIABLE} must be 1 or more, not {given!r}.")
        return int(given)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    activity: str = "",
    progress: Progress = no_progress,
) -> list[Result]:
    """Results in the items' order. `progress` is called on the caller's thread."""
    if len(items) < 2:
        return list(map(work, items))
    pool, results = ThreadPoolExecutor(core_count(), "riftscope-kernel"), list[Result]()
    try:
        for result in pool.map(work, items):
            results.append(result)
            progress(len(results), len(items), activity)
    finally:
        pool.shutdown(cancel_futures=True)
    return results
