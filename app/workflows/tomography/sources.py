"""Which events an inversion takes, and the rays that there are or would be."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...core.errors import RiftscopeError
from ...core.progress import Progress
from ...core.records import Origin
from ...core.tomography import EventChoice, RecoverySettings, Source, Survey, planned_survey
from ...core.tomography.recovery import scattered_places
from ...core.wording import counted
from ...formats.contents import EventBundle
from ...project import Project
from ..batch import chosen_events
from ..locating import Locator, locate_bundles, project_locator


class Chosen(NamedTuple):
    sources: list[Source]
    left_out: dict[str, int]
    """How many events for each reason."""


def _objection(origin: Origin, choice: EventChoice) -> str | None:
    if (origin.used_picks or 0) < choice.fewest_picks:
        return f"fewer than {choice.fewest_picks} picks"
    limits = (
        (origin.gap_deg, choice.largest_gap_deg, "a gap over {:g}°"),
        (origin.rms_s, choice.largest_rms_s, "an RMS over {:g} s"),
        (origin.erh_km, choice.largest_erh_km, "an ERH over {:g} km"),
        (origin.erz_km, choice.largest_erz_km, "an ERZ over {:g} km"),
    )
    broken = (text.format(most) for value, most, text in limits if most and (value or 0.0) > most)
    return next(broken, None)


def choose_sources(
    bundles: Iterable[EventBundle], locator: Locator, choice: EventChoice, progress: Progress
) -> Chosen:
    """Earthquakes are judged where the starting model puts them."""
    picked, sources, left_out = [each for each in bundles if each.picks], [], Counter[str]()
    if not picked:
        raise RiftscopeError("No event has picks, so there is nothing to invert.")
    for bundle, outcome in zip(picked, locate_bundles(picked, locator, progress), strict=True):
        origin, is_shot = outcome.result, bundle.event.fixed and bundle.origin is not None
        if origin is None:
            left_out["no location"] += 1
        elif reason := None if is_shot else _objection(origin, choice):
            left_out[reason] += 1
        else:
            sources.append(Source(origin, locator.observations(bundle.picks), is_shot))
    if not sources:
        raise RiftscopeError(f"No event is good enough to invert: {reasons(left_out)}.")
    return Chosen(sources, dict(left_out))


def reasons(left_out: dict[str, int]) -> str:
    return ", ".join(f"{counted(count, 'event')} with {why}" for why, count in left_out.items())


def present_survey(
    project: Project,
    events: Sequence[str] | None = None,
    plan: RecoverySettings | None = None,
    choice: EventChoice | None = None,
) -> Survey:
    """The picks, from the origins as they stand; with none, every event at every station."""
    locator, plan = project_locator(project), plan or RecoverySettings()
    placed = [
        (bundle, origin)
        for bundle in chosen_events(project, events)
        if (origin := bundle.origin) and origin.depth_km is not None
    ]
    sources = [
        Source(origin, observations, bundle.event.fixed)
        for bundle, origin in placed
        if (observations := [o for o in locator.observations(bundle.picks) if o.pick.enabled])
        and (
            bundle.event.fixed
            or choice is None
            or (len(observations) >= choice.fewest_picks and origin.used_picks is None)
            or not _objection(origin, choice)
        )
    ]
    if sources and not plan.planned:
        return Survey.of(sources, locator.settings)
    if not (stations := locator.stations.sites()):
        raise RiftscopeError("The project has no stations. Import some, real or planned.")
    places = np.array([(o.latitude, o.longitude, o.depth_km) for _, o in placed])
    is_shot = np.array([bundle.event.fixed for bundle, _ in placed], dtype=bool)
    if not placed:
        places = scattered_places(stations, plan.planned_events, plan.planned_depth_km)
        is_shot = np.zeros(len(places), dtype=bool)
    return planned_survey(stations, places, is_shot, locator.settings.p_uncertainty_s)
