"""Which surface-wave results no longer follow from their inputs."""

from collections.abc import Callable

from ...core.errors import RiftscopeError
from ...core.records import Event, Finding, Mechanism, Model, Option, Origin, WaveformSpan
from ...core.surface import EpicentreSettings, PairSettings, SizeSettings, SpectrumSettings
from ...core.surface.curves import GROUP, SINGLE_STATION, TWO_STATION, Curve
from ...formats.contents import EventBundle
from ...project import Project
from ...project.queries import event_bundle
from ..options import project_settings
from .curves import all_curves
from .epicentres import is_preferred, location_digest, stored_location
from .phase import aligned, pair_digest, passages, single_digest
from .sizes import size_digest, stored_sizes
from .sources import stored_fit
from .spectra import source_digest
from .survey import Survey

INPUTS = (Finding, Event, Origin, Mechanism, Model, Option, WaveformSpan, *Project.STATION_KINDS)
"""The kinds of record that the results depend on, picks apart."""


def _differs(digest: str | None, now: Callable[[], str]) -> bool:
    """Inputs that can no longer be had have changed too."""
    try:
        return digest != now()
    except RiftscopeError:
        return True


def _current_ids(survey: Survey, bundle: EventBundle) -> set[int]:
    try:
        return {each.known.id for each in survey.tasks(bundle) if each.known and each.is_current}
    except RiftscopeError:
        return set()


def _has_stale_curves(survey: Survey, bundle: EventBundle, with_reference: bool) -> bool:
    try:
        bundles = [bundle, *filter(None, [with_reference and survey.reference_for(bundle)])]
    except RiftscopeError:
        return True
    return any(
        {curve.id for curve in survey.known(each).values()} - _current_ids(survey, each)
        for each in bundles
    )


def stale_curves(project: Project) -> set[int]:
    """Their ids."""

    def build() -> set[int]:
        survey, curves = Survey(project), all_curves(project)
        events = (project.get(Event, each) for each in {curve.event_id for curve in curves})
        bundles: dict[int | None, EventBundle] = {
            each.id: event_bundle(project, each) for each in events if each
        }
        groups = {(c.event_id, c.station, c.wave): c for c in curves if c.method == GROUP}
        current = set().union(*(_current_ids(survey, each) for each in bundles.values()))
        stale = {each.id for each in groups.values()} - current
        settings = project_settings(project, PairSettings)
        has_pairs = any(each.method == TWO_STATION for each in curves)
        pairs = passages(groups.values()) if has_pairs else {}

        def is_stale(curve: Curve) -> bool:
            if curve.method == TWO_STATION:
                own = aligned(
                    pairs.get((curve.stations[0], curve.station, curve.wave), ()), settings
                )
                return any(end.id in stale for each in own for end in each[:2]) or _differs(
                    curve.inputs_digest, lambda: pair_digest(survey, own, settings)
                )
            if (group := groups.get((curve.event_id, curve.station, curve.wave))) is None:
                return True
            return group.id in stale or _differs(
                curve.inputs_digest, lambda: single_digest(survey, bundles[curve.event_id], group)
            )

        phases = [each for each in curves if each.method in (TWO_STATION, SINGLE_STATION)]
        return stale | {each.id for each in phases if is_stale(each)}

    return project.derived(stale_curves, INPUTS, build)


def is_location_stale(project: Project, bundle: EventBundle) -> bool:
    """False unless the event's origin is one from Rayleigh waves."""
    location = stored_location(project, bundle.event.id)
    if location is None or not is_preferred(location, bundle):
        return False
    survey, settings = Survey(project), project_settings(project, EpicentreSettings)
    curves, only = list(survey.known(bundle).values()), location.finding.content["only"]
    return _has_stale_curves(survey, bundle, True) or _differs(
        location.finding.inputs_digest, lambda: location_digest(survey, curves, settings, only)
    )


def are_sizes_stale(project: Project, bundle: EventBundle) -> bool:
    survey, settings = Survey(project), project_settings(project, SizeSettings)
    return any(
        _has_stale_curves(survey, bundle, False)
        or each.inputs_digest != size_digest(survey, bundle, settings)
        for each in list(stored_sizes(project, bundle.event.id).values())[:1]
    )


def is_fit_stale(project: Project, bundle: EventBundle) -> bool:
    if (fitted := stored_fit(project, bundle.event.id)) is None:
        return False
    survey, settings = Survey(project), project_settings(project, SpectrumSettings)
    return _has_stale_curves(survey, bundle, True) or _differs(
        fitted.finding.inputs_digest, lambda: source_digest(survey, bundle, settings)
    )
