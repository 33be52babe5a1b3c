"""Making and removing events."""

from collections.abc import Container

from ..core.records import Event
from ..core.times import compact_time
from ..project import Edit, Project
from ..project.queries import event_bundle, event_summaries
from ..project.waveform_index import recorded_stretches

_LEAD_NS = 60 * 10**9


def unused_name(wanted: str, taken: Container[str]) -> str:
    name, copy = wanted, 1
    while name in taken:
        copy += 1
        name = f"{wanted}-{copy}"
    return name


def create_event(project: Project, time_ns: int) -> Edit:
    """An event with no picks yet, to be looked for at this time."""
    taken = {event.name for event in project.records(Event)}
    event = Event(name=unused_name(compact_time(time_ns), taken), time_ns=time_ns)
    return Edit(f"New event {event.name}", event.id).put(event)


def delete_event(project: Project, event: Event) -> Edit:
    bundle = event_bundle(project, event, every_result=True)
    parts = (event, *bundle.picks, *bundle.origins, *bundle.motions, *bundle.mechanisms)
    return Edit(f"Delete event {event.name}", event.id).remove(parts)


def first_time_without_event(project: Project) -> int | None:
    """The start of the first records that hold no event, or else of the first records."""
    times = [each.time_ns for each in event_summaries(project) if each.time_ns is not None]
    stretches = recorded_stretches(project)
    empty = (
        start for start, end in stretches if not any(start - _LEAD_NS <= t <= end for t in times)
    )
    return next(empty, stretches[0][0] if stretches else None)
