"""Fitting, turning and accepting double couples."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import asdict, replace

from ..core.errors import RiftscopeError
from ..core.mechanism import DoubleCouple, MechanismSettings, misfits
from ..core.progress import Progress, no_progress
from ..core.records import Event, Mechanism
from ..core.version import VERSION
from ..core.wording import counted
from ..project import Edit, Project
from .batch import Outcome, chosen_events, map_tasks
from .locating import project_locator
from .options import keep_settings, project_settings
from .review import EventReview


def _record(review: EventReview, double_couple: DoubleCouple, method: str) -> Mechanism:
    strike_deg, dip_deg, rake_deg = double_couple.plane
    return Mechanism(
        event_id=review.bundle.event.id,
        strike_deg=strike_deg,
        dip_deg=dip_deg,
        rake_deg=rake_deg,
        polarity_count=len(review.motions),
        misfit_count=int(misfits(double_couple.tensor, review.motions).sum()),
        spread_deg=None if isinstance(review.fit, str) else review.fit.spread_deg,
        method=method,
        settings=asdict(review.mechanism_settings),
        inputs_digest=review.motions_digest,
        version=VERSION,
    )


def draft_mechanism(review: EventReview, double_couple: DoubleCouple, label: str) -> Edit:
    """Keep planes that were turned by hand. They are not exported until they are accepted."""
    draft = _record(review, double_couple, "draft")
    return (
        Edit(label, draft.event_id)
        .put(draft)
        .update(Event, draft.event_id, draft_mechanism_id=draft.id)
    )


def accept_mechanism(review: EventReview) -> Edit:
    """Make the double couple on show the event's preferred mechanism."""
    if review.double_couple is None:
        raise RiftscopeError(str(review.fit))
    accepted, held = _record(review, review.double_couple, "accepted"), review.held_mechanism
    edit = Edit("Accept mechanism", accepted.event_id)
    if held and (held.method, held.inputs_digest) == ("accepted", accepted.inputs_digest):
        return edit
    return edit.put(accepted).update(
        Event, accepted.event_id, preferred_mechanism_id=accepted.id, draft_mechanism_id=None
    )


def return_to_best_fit(review: EventReview) -> Edit:
    """Let the planes follow the picks again. An accepted mechanism stays preferred meanwhile."""
    event, preferred = review.bundle.event, review.bundle.mechanism
    if isinstance(review.fit, str):
        raise RiftscopeError(review.fit)
    label = "Return to the best fit"
    if preferred and preferred.method != "search":
        return draft_mechanism(review, review.fit.double_couple, label)
    edit = Edit(label, event.id)
    return edit.update(Event, event.id, draft_mechanism_id=None) if review.draft else edit


def fit_mechanisms(
    project: Project,
    events: Sequence[str] | None = None,
    settings: MechanismSettings | None = None,
    progress: Progress = no_progress,
    executor: Executor | None = None,
) -> tuple[Edit, list[Outcome[Mechanism]]]:
    """The best double couple for the named events, or for all with polarities.

    A mechanism accepted by an analyst is never replaced. Settings given become the project's.
    """
    settings = settings or project_settings(project, MechanismSettings)
    locator = project_locator(project)
    reviews = [
        EventReview(bundle, locator, settings)
        for bundle in chosen_events(project, events)
        if events or bundle.motions or any(pick.polarity for pick in bundle.picks)
    ]
    if not reviews:
        raise RiftscopeError("No event has polarities, so there is nothing to fit.")
    outcomes = map_tasks(_fit, reviews, "Fitting mechanisms", progress, executor)
    fresh = [each.result for each in outcomes if each.result and each.is_new]
    edit = Edit(f"Fit {counted(len(fresh), 'mechanism')}")
    for mechanism in fresh:
        edit.put(mechanism).update(Event, mechanism.event_id, preferred_mechanism_id=mechanism.id)
    return keep_settings(project, settings, edit), outcomes


def _fit(review: EventReview) -> Outcome[Mechanism]:
    event, known = review.bundle.event, review.bundle.mechanism
    if known and known.method == "accepted":
        return Outcome(event, known, is_new=False)
    if isinstance(review.fit, str):
        return Outcome(event, None, review.fit)
    found = _record(review, review.fit.double_couple, "search")
    if known and replace(known, id=found.id) == found:
        return Outcome(event, known, is_new=False)
    return Outcome(event, found)
