"""What a worker is sent: the work once, and then chunks of tasks to do it on."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NamedTuple, Protocol

Work = Callable[[Any], Any]
"""A module's function, or a `partial` of one that holds what all the tasks share."""


class Done(NamedTuple):
    results: list[Any]
    took_s: float


def run_chunk(work: Work, tasks: list[Any]) -> Done:
    started_s = time.perf_counter()
    return Done([work(task) for task in tasks], time.perf_counter() - started_s)


class Crew(Protocol):
    """Workers that hold one piece of work. A chunk whose worker dies is run again."""

    @property
    def size(self) -> int:
        """How many chunks can run at once just now."""

    def submit(self, tasks: list[Any]) -> Future[Done]: ...

    def dismiss(self) -> None:
        """Drop what is still running."""
