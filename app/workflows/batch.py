"""Running one task for each event."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ..core.errors import RiftscopeError
from ..core.progress import Progress
from ..core.records import Event
from ..core.wording import counted
from ..formats.contents import EventBundle
from ..project import Project
from ..project.queries import event_bundle, event_bundles
from .groups import project_groups

Task = TypeVar("Task")
Result = TypeVar("Result")
NOTHING_CHOSEN = "\0"
"""In place of an empty list of names, which would stand for all."""
_TASKS_AT_ONCE = 256  # what a cancelled batch may still have to wait for


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """What a batch made of one event: a result, or the reason that there is none."""

    event: Event
    result: Result | None
    reason: str = ""
    is_new: bool = True
    """False if the result is one that the event already had."""


def summarise_outcomes(verb: str, outcomes: Sequence[Outcome[Any]]) -> str:
    """How many have a result, and the first reason that one has none."""
    failed = [outcome for outcome in outcomes if outcome.result is None]
    text = f"{verb} {len(outcomes) - len(failed):,} of {counted(len(outcomes), 'event')}."
    return text + (f" {failed[0].event.name}: {failed[0].reason}" if failed else "")


def find_event(project: Project, name: str) -> Event:
    if not (found := project.records(Event, name=name)):
        raise RiftscopeError(f"There is no event or group called {name!r}.")
    return found[0]


def named_events(project: Project, names: Sequence[str]) -> list[Event]:
    """A name that is no event's may be a group's."""
    if NOTHING_CHOSEN in names:
        raise RiftscopeError("No event passes the filter.")
    events: list[Event | None] = []
    for name in names:
        if name in project_groups(project) and not project.records(Event, name=name):
            events += [project.get(Event, each) for each in project_groups(project)[name].event_ids]
        else:
            events.append(find_event(project, name))
    return list({each.id: each for each in events if each}.values())


def chosen_events(project: Project, names: Sequence[str] | None) -> list[EventBundle]:
    if not names:
        return list(event_bundles(project))
    return [event_bundle(project, event) for event in named_events(project, names)]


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
