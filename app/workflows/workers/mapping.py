"""Running the same work on many tasks, wherever that is quickest."""

import time
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from functools import partial
from itertools import islice
from typing import Any, Protocol, TypeVar

from ...core.errors import RiftscopeError
from ...core.progress import Progress
from ...core.threads import Spread, core_count
from .cluster import Cluster
from .processes import Processes
from .work import Crew, Done, Work, run_chunk

Task = TypeVar("Task", covariant=True)
Result = TypeVar("Result")
START_S = 2.0
"""What a new process spends on imports and on loading kernels."""
_CHUNK_S, _LARGEST_CHUNK = 0.25, 256
_POLL_S = 0.1  # how soon Cancel is noticed


class Tasks(Sized, Iterable[Task], Protocol):
    """They may be made one by one as they are asked for, and turn out fewer than promised."""


def map_tasks(
    work: Callable[[Task], Result],
    tasks: Tasks[Task],
    activity: str,
    progress: Progress,
    executor: Executor | None = None,
) -> list[Result]:
    """Results in the tasks' order. Without an executor, a long batch moves to all cores.

    `work` may run twice on a task, and on a machine with another clock. So it must change
    nothing, and the caller gives new ids to any records that it makes.
    """
    waiting, total, results = iter(tasks), len(tasks), list[Result]()

    def report(done: int) -> None:
        progress(done, total, activity)

    report(0)
    crew: Crew
    if executor is not None:
        crew = executor.hire(work) if isinstance(executor, Cluster) else _Borrowed(executor, work)
    elif count := _run_here(work, waiting, total, results, report):
        try:
            crew = Processes(work, count)
        except OSError:  # the temporary folder is full, which need not cost the batch
            for task in waiting:
                results.append(work(task))
                report(len(results))
            return results
    else:
        return results
    try:
        _run_there(crew, waiting, total, results, report)
    finally:
        crew.dismiss()
    return results


def spread_over(executor: Executor | None) -> Spread | None:
    """For kernels, which on this machine need only threads."""
    return partial(map_tasks, executor=executor) if executor else None


def _run_here(
    work: Work,
    waiting: Iterator[Any],
    total: int,
    results: list[Any],
    report: Callable[[int], None],
) -> int:
    """Work until the rest would be done sooner by new processes, and return how many."""
    cores, spent_s, slowest_s = core_count(), 0.0, 0.0
    for task in waiting:
        started_s = time.perf_counter()
        results.append(work(task))
        took_s = time.perf_counter() - started_s
        report(len(results))
        spent_s, slowest_s = spent_s + took_s, max(slowest_s, took_s)
        # The slowest task may have loaded the kernels, which says nothing of the rest.
        left = total - len(results)
        left_s = left * (spent_s - min(slowest_s, START_S)) / len(results)
        if (count := min(cores, left)) > 1 and left_s / count + START_S < left_s:
            return count if left_s > count * START_S else max(int(left_s / START_S), 2)
    return 0


def _run_there(
    crew: Crew,
    waiting: Iterator[Any],
    total: int,
    results: list[Any],
    report: Callable[[int], None],
) -> None:
    """Tasks are made only just ahead of the workers, so few are in memory at once."""
    running: dict[Future[Done], int] = {}
    finished: dict[int, list[Any]] = {}
    sent = done = len(results)
    affordable = 1
    while True:
        while len(running) < 2 * (size := crew.size):
            # Chunks shrink toward the end, so that all workers finish together.
            fair_share = max((total - sent) // (2 * size), 1)
            if not (chunk := list(islice(waiting, min(affordable, fair_share)))):
                break
            running[crew.submit(chunk)] = sent
            sent += len(chunk)
        if not running:
            break
        for future in wait(running, _POLL_S, FIRST_COMPLETED).done:
            try:
                part, took_s = future.result()
            except CancelledError:
                raise RiftscopeError("The cluster was lost. Nothing was stored.") from None
            finished[running.pop(future)] = part
            done += len(part)
            fitting = int(_CHUNK_S * len(part) / max(took_s, 1e-6))
            affordable = max(min(fitting, 2 * affordable, _LARGEST_CHUNK), 1)
        report(done)
    for first in sorted(finished):
        results += finished[first]


class _Borrowed:
    """A caller's executor keeps nothing between calls, so each chunk takes the work along."""

    def __init__(self, executor: Executor, work: Work) -> None:
        self._executor, self._work, self._sent = executor, work, list[Future[Done]]()
        self.size = max(getattr(executor, "_max_workers", 0), core_count())

    def submit(self, tasks: list[Any]) -> Future[Done]:
        future = self._executor.submit(run_chunk, self._work, tasks)
        self._sent = [future, *(each for each in self._sent if not each.done())]
        return future

    def dismiss(self) -> None:
        for future in self._sent:
            future.cancel()
