"""Running one task for each event."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Generic, TypeVar

from ..core.errors import RiftscopeError
from ..core.progress import Progress
from ..core.records import Event
from ..formats.contents import EventBundle
from ..project import Project
from ..project.queries import event_bundle, event_bundles

Task = TypeVar("Task")
Result = TypeVar("Result")
_TASKS_AT_ONCE = 256  # what a cancelled batch may still have to wait for


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """What a batch made of one event: a result, or the reason that there is none."""

    event: Event
    result: Result | None
    reason: str = ""
    is_new: bool = True
    """False if the result is one that the event already had."""


def find_event(project: Project, name: str) -> Event:
    if not (found := project.records(Event, name=name)):
        raise RiftscopeError(f"There is no event called {name!r}.")
    return found[0]


def chosen_events(project: Project, names: Sequence[str] | None) -> list[EventBundle]:
    if not names:
        return list(event_bundles(project))
    return [event_bundle(project, find_event(project, name)) for name in dict.fromkeys(names)]


def sole_event_id(bundles: Sequence[EventBundle]) -> int | None:
    return bundles[0].event.id if len(bundles) == 1 else None


def map_tasks(
    run: Callable[[Task], Result],
    tasks: Sequence[Task],
    activity: str,
    progress: Progress,
    executor: Executor | None = None,
) -> list[Result]:
    """Results in the tasks' order, from the executor if there is one and else from this thread."""
    results: list[Result] = []
    for first in range(0, len(tasks), _TASKS_AT_ONCE):
        for result in (executor.map if executor else map)(
            run, tasks[first : first + _TASKS_AT_ONCE]
        ):
            results.append(result)
            progress(len(results), len(tasks), activity)
    return results
