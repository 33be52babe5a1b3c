"""Locating events, one at a time or as a batch."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import astuple, dataclass, replace
from typing import NamedTuple

from ..core import location
from ..core.errors import RiftscopeError
from ..core.location import LocationSettings, NotLocatableError, Observation
from ..core.location.locator import require_enough
from ..core.progress import Progress, no_progress
from ..core.records import (
    Channel,
    Event,
    Model,
    Option,
    Origin,
    Pick,
    Station,
    StationAlias,
    StationCorrection,
    StationDelay,
    digest_of,
    new_id,
)
from ..core.stations import StationIndex
from ..core.wording import counted
from ..formats.contents import EventBundle
from ..project import Edit, Project
from .batch import Outcome, chosen_events, map_tasks, sole_event_id
from .models import find_model, location_model, require_profile, station_delays
from .options import keep_settings, project_settings

NO_MODEL = "There is no location model. Import a 1-D velocity model, or choose one under Model."


class LocationTask(NamedTuple):
    """All that one location needs, so that any process can run it."""

    event: Event
    known: Origin | None
    observations: list[Observation]
    model: Model
    settings: LocationSettings
    unplaced: int = 0
    """How many picks match no station."""

    @property
    def digest(self) -> str:
        readings = sorted(
            (
                p.id,
                p.time_ns,
                p.wave,
                p.uncertainty_s,
                p.enabled,
                s.latitude,
                s.longitude,
                s.depth_km,
                d,
            )
            for p, s, d in self.observations
        )
        held = self.event.fixed, self.event.fixed_depth_km
        return digest_of(readings, held, self.model.id, astuple(self.settings))

    def require_enough(self) -> None:
        try:
            require_enough(self.observations, self.event.fixed_depth_km is not None)
        except NotLocatableError as error:
            if not self.unplaced:
                raise
            left_out = f"No station is known, at that time, for {counted(self.unplaced, 'pick')}."
            raise NotLocatableError(f"{left_out} {error}") from None

    def run(self) -> Origin:
        profile, event = self.model.profile, self.event
        assert profile is not None
        if event.fixed and self.known is not None:
            held = replace(self.known, id=new_id(), method="fixed")
            origin = location.measure_residuals(held, self.observations, profile, self.settings)
        else:
            self.require_enough()
            origin = location.locate(
                self.observations, profile, self.settings, event.fixed_depth_km
            )
        return replace(origin, inputs_digest=self.digest, model_name=self.model.name)


@dataclass(frozen=True)
class Locator:
    """The project's stations, model, delays and settings, ready to locate with."""

    stations: StationIndex
    model: Model | None
    delays: dict[int, StationDelay]
    settings: LocationSettings

    def delay_s(self, station: Station, wave: str | None) -> float:
        delay = self.delays.get(station.id)
        return ((delay.s_delay_s if wave == "S" else delay.p_delay_s) or 0.0) if delay else 0.0

    def observations(self, picks: Iterable[Pick]) -> list[Observation]:
        return [
            Observation(pick, station, self.delay_s(station, pick.wave))
            for pick in picks
            if pick.wave
            and (station := self.stations.find(pick.network, pick.station, pick.time_ns))
        ]

    def task(self, bundle: EventBundle) -> LocationTask:
        if self.model is None:
            raise NotLocatableError(NO_MODEL)
        observations = self.observations(bundle.picks)
        unplaced = sum(bool(pick.wave) for pick in bundle.picks) - len(observations)
        return LocationTask(
            bundle.event, bundle.origin, observations, self.model, self.settings, unplaced
        )

    def is_out_of_date(self, bundle: EventBundle) -> bool:
        """Whether the inputs have changed since the origin was computed here."""
        if bundle.origin is None or bundle.origin.inputs_digest is None:
            return False
        return self.model is None or self.task(bundle).digest != bundle.origin.inputs_digest


def project_locator(project: Project) -> Locator:
    def build() -> Locator:
        model, settings = location_model(project), project_settings(project, LocationSettings)
        return Locator(project.stations, model, station_delays(project, model), settings)

    return project.derived(
        Locator,
        (Station, StationAlias, StationCorrection, Channel, Model, StationDelay, Option),
        build,
    )


def prefer_origin(edit: Edit, origin: Origin) -> Edit:
    return edit.put(origin).update(Event, origin.event_id, preferred_origin_id=origin.id)


def locate_events(
    project: Project,
    events: Sequence[str] | None = None,
    settings: LocationSettings | None = None,
    model: str | None = None,
    progress: Progress = no_progress,
    executor: Executor | None = None,
) -> tuple[Edit, list[Outcome[Origin]]]:
    """Locate the named events, or all that have picks. Settings given become the project's.

    An origin whose inputs have not changed is kept. A fixed event only gets residuals.
    """
    chosen = find_model(project, model)
    require_profile(chosen)
    settings = settings or project_settings(project, LocationSettings)
    locator = Locator(project.stations, chosen, station_delays(project, chosen), settings)
    bundles = [bundle for bundle in chosen_events(project, events) if bundle.picks or events]
    if not bundles:
        raise RiftscopeError("No event has picks, so there is nothing to locate.")
    tasks = [locator.task(bundle) for bundle in bundles]
    outcomes = map_tasks(_locate, tasks, "Locating", progress, executor)
    fresh = [each.result for each in outcomes if each.result and each.is_new]
    edit = Edit(f"Locate {counted(len(fresh), 'event')}")
    for origin in fresh:
        prefer_origin(edit, origin)
    edit.event_id = sole_event_id(bundles)
    return keep_settings(project, settings, edit), outcomes


def _locate(task: LocationTask) -> Outcome[Origin]:
    if task.known is not None and task.known.inputs_digest == task.digest:
        return Outcome(task.event, task.known, is_new=False)
    try:
        return Outcome(task.event, task.run())
    except NotLocatableError as error:
        return Outcome(task.event, None, str(error))


def warm_up() -> None:
    """Compile or load the kernels, so that the first real location is as quick as the rest."""
    from ..core.profile import VelocityProfile

    observations = [
        Observation(
            Pick(event_id=0, station="", phase="P", time_ns=index * 10**7),
            Station(code="", latitude=0.01 * index, longitude=0.01 * (index % 2)),
        )
        for index in range(4)
    ]
    location.locate(observations, VelocityProfile((0.0,), (5.0,)))


def choose_origin(origin: Origin) -> Edit:
    """Prefer an origin that the event already has."""
    return Edit("Prefer another origin", origin.event_id).update(
        Event, origin.event_id, preferred_origin_id=origin.id
    )
