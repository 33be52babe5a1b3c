"""Measuring the group velocities of events, on which every other step draws."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ...core.errors import CancelledError, RiftscopeError
from ...core.geodesy import distance_azimuth
from ...core.progress import Progress, no_progress
from ...core.records import Finding
from ...core.settings import Settings
from ...core.surface import DispersionSettings, StructureSettings
from ...core.surface.curves import DISPERSION, GROUP, Curve
from ...core.surface.layers import WAVES
from ...core.wording import counted
from ...formats.contents import EventBundle
from ...project import Edit, Project
from ...project.queries import event_bundle
from ..batch import Outcome, chosen_events, find_event, map_tasks, sole_event_id
from ..options import keep_settings, project_settings
from .group import PathTask, is_usable
from .structure import Structure, project_structure
from .trains import Start, load_sensors, recorded_paths

Result = TypeVar("Result")
_TIME_DOUBT_S = 30.0
"""How far off the time of an event without an origin may be."""
_WIDER_BEYOND = 0.15


def origin_start(bundle: EventBundle) -> Start | None:
    origin = bundle.origin
    if origin is None or origin.rejected:
        return None
    return Start(origin.time_ns, origin.latitude, origin.longitude)


def event_findings(project: Project, event_id: int, kind: str) -> list[Finding]:
    return [each for each in project.records(Finding, event_id=event_id) if each.kind == kind]


class Survey:
    """The project's surface-wave inputs, with the curves that `edit` is about to store."""

    def __init__(
        self,
        project: Project,
        structure: StructureSettings | None = None,
        settings: DispersionSettings | None = None,
        progress: Progress = no_progress,
        executor: Executor | None = None,
    ) -> None:
        self.project, self.edit, self.progress = project, Edit(""), progress
        self.earth = structure or project_settings(project, StructureSettings)
        self.settings = settings or project_settings(project, DispersionSettings)
        self._executor, self._fresh = executor, dict[int, Curve]()

    @cached_property
    def structure(self) -> Structure:
        return project_structure(self.project, self.earth)

    @cached_property
    def reference(self) -> EventBundle | None:
        if not (name := self.earth.reference_event):
            return None
        try:
            bundle = event_bundle(self.project, find_event(self.project, name))
        except RiftscopeError:
            raise RiftscopeError(f"The reference event, {name}, is not in the project.") from None
        if origin_start(bundle) is None:
            raise RiftscopeError(f"The reference event, {name}, has no origin.")
        return bundle

    def start(self, bundle: EventBundle) -> Start:
        if start := origin_start(bundle):
            return start
        near = self.reference and origin_start(self.reference)
        if near is None or (time_ns := bundle.event.time_ns or bundle.time_ns) is None:
            raise RiftscopeError(
                "It needs an origin, or else its time to half a minute and a reference event near it."
            )
        return near._replace(time_ns=time_ns, is_provisional=True)

    def reference_for(self, bundle: EventBundle) -> EventBundle | None:
        """The reference event, if it is another event and lies within reach."""
        if (reference := self.reference) is None or reference.event.id == bundle.event.id:
            return None
        apart_km = distance_azimuth(*self.start(bundle)[1:3], *self.start(reference)[1:3])[0]
        return reference if apart_km <= self.earth.reach_km else None

    def known(self, bundle: EventBundle) -> dict[tuple[str, str], Curve]:
        """The event's group curves by station and wave, whether or not they are up to date."""
        stored = map(Curve.of, event_findings(self.project, bundle.event.id, DISPERSION))
        return {
            (each.station, each.wave): each
            for each in (*stored, *self._fresh.values())
            if each.method == GROUP and each.event_id == bundle.event.id
        }

    def tasks(self, bundle: EventBundle) -> list[PathTask]:
        """One for each station and wave, still without its records."""
        known, reference = self.known(bundle), self.reference_for(bundle)
        guided_by = (reference.event.id, self.earth.reach_km) if reference else ()
        return [
            PathTask(
                bundle.event, path, wave, self.settings, known.get((path.station.name, wave)),
                guided_by=guided_by,
            )
            for path in recorded_paths(self.project, self.start(bundle), self.settings)
            for wave in WAVES
        ]  # fmt: skip

    def loaded(self, bundle: EventBundle, tasks: Sequence[PathTask]) -> list[PathTask]:
        """With their records, and the corridor in which the reference event says the ridge is."""
        sensors = load_sensors(self.project, [each.path for each in tasks], self.settings)
        reference = self.reference_for(bundle) if tasks else None
        guides = {(c.station, c.wave): c for c in self.curves(reference)} if reference else {}
        loaded = []
        for task in tasks:
            name, corridor_s = task.path.station.name, None
            if (guide := guides.get((name, task.wave))) and is_usable(guide):
                # Beyond the reference curve's periods the ridge may go on bending.
                period_s = guide.period_s
                period_s = np.array([0.5 * period_s[0], *period_s, 2.0 * period_s[-1]])
                slowness = np.pad(1.0 / guide.velocity_km_s, 1, "edge")
                time_s = task.path.distance_km * slowness
                room_s = self.earth.reach_km * slowness + _TIME_DOUBT_S
                room_s[[0, -1]] += _WIDER_BEYOND * time_s[[0, -1]]
                corridor_s = np.array([period_s, time_s - room_s, time_s + room_s])
            loaded.append(replace(task, sensors=sensors.get(name, ()), corridor_s=corridor_s))
        return loaded

    def keep(self, curve: Curve) -> None:
        self._fresh[curve.id] = curve

    def curves(self, bundle: EventBundle) -> list[Curve]:
        """The event's group curves, measured now if they are missing or out of date."""
        if not (tasks := self.tasks(bundle)):
            raise RiftscopeError("No station with a position has records of it.")
        due = self.loaded(bundle, [each for each in tasks if not each.is_current])
        activity = f"Measuring {bundle.event.name}"
        for curve in map_tasks(PathTask.run, due, activity, self.progress, self._executor):
            self.keep(curve)
        known = self.known(bundle)
        return [known[each.path.station.name, each.wave] for each in tasks]

    def for_each(
        self, bundles: Sequence[EventBundle], work: Callable[[EventBundle], Result]
    ) -> list[Outcome[Result]]:
        """One event's failure is its outcome. A wrong reference event stops them all."""
        outcomes, _ = list[Outcome[Result]](), self.reference
        for done, bundle in enumerate(bundles):
            self.progress(done, len(bundles), bundle.event.name)
            try:
                outcomes.append(Outcome(bundle.event, work(bundle)))
            except CancelledError:
                raise
            except RiftscopeError as error:
                outcomes.append(Outcome(bundle.event, None, str(error)))
        self.edit.event_id = sole_event_id(bundles)
        return outcomes

    def finish(self, label: str, *settings: Settings) -> Edit:
        """The edit, with the new curves. The settings that were used become the project's."""
        edit = self.edit.put(*(each.as_finding() for each in self._fresh.values()))
        edit.label = label
        if any(each.event_id != edit.event_id for each in self._fresh.values()):
            edit.event_id = None
        for each in (self.earth, self.settings, *settings):
            keep_settings(self.project, each, edit)
        return edit


def events_for(
    project: Project, names: Sequence[str] | None, suits: Callable[[EventBundle], object], need: str
) -> list[EventBundle]:
    """Those named, or else all that suit. `need` says what none has."""
    if not (bundles := [each for each in chosen_events(project, names) if names or suits(each)]):
        raise RiftscopeError(f"No event has {need}.")
    return bundles


def measure_dispersion(
    project: Project,
    events: Sequence[str] | None = None,
    settings: DispersionSettings | None = None,
    structure: StructureSettings | None = None,
    progress: Progress = no_progress,
    executor: Executor | None = None,
) -> tuple[Edit, list[Outcome[list[Curve]]]]:
    """Rayleigh and Love group velocity at each station. Corrections by hand hold.

    A record that cannot be used gives a curve with no periods, whose note names the fault.
    """
    survey = Survey(project, structure, settings, progress, executor)
    bundles = events_for(
        project,
        events,
        lambda each: each.origin or survey.reference,
        "an origin, and there is no reference event",
    )
    outcomes = survey.for_each(bundles, survey.curves)
    return survey.finish(f"Measure the surface waves of {counted(len(bundles), 'event')}"), outcomes
