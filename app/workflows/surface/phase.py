"""Phase velocity between pairs of stations, and from sources of known mechanism."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, astuple, replace
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import RiftscopeError
from ...core.magnitude.moment import moment_of_magnitude
from ...core.mechanism import Source
from ...core.progress import Progress, no_progress
from ...core.records import digest_of
from ...core.surface import PairSettings, SpectrumSettings, StructureSettings
from ...core.surface.curves import SINGLE_STATION, TWO_STATION, Curve, stored_numbers
from ...core.surface.phase_velocity import (
    PhaseCurve,
    average_curves,
    misalignment_deg,
    single_station,
    two_station,
)
from ...core.surface.radiation import triangle_spectrum
from ...core.version import VERSION
from ...core.wording import counted
from ...formats.contents import EventBundle
from ...project import Edit, Project
from ..batch import Outcome
from ..options import project_settings
from .curves import all_curves, is_provisional
from .group import fingerprint, is_usable, spectrum_of
from .survey import Survey, events_for, origin_start

_AMBIGUOUS = "Another branch suits the model nearly as well."
PairKey = tuple[str, str, str]
"""Two stations, in the order of their names, and the wave."""


class Passage(NamedTuple):
    """One event's waves at two stations."""

    near: Curve
    far: Curve
    angle_deg: float


class KnownSource(NamedTuple):
    tensor: tuple[tuple[float, ...], ...]
    depth_km: float
    moment_nm: float | None


def known_source(bundle: EventBundle) -> KnownSource | None:
    event, origin, mechanism = bundle.event, bundle.origin, bundle.mechanism
    if origin is None or origin.depth_km is None or mechanism is None:
        return None
    moment_nm = event.moment_nm
    if not moment_nm and event.magnitude and (event.magnitude_type or "").lower().startswith("mw"):
        moment_nm = moment_of_magnitude(event.magnitude)
    tensor = tuple(map(tuple, Source.of(mechanism).tensor.round(9).tolist()))
    return KnownSource(tensor, origin.depth_km, moment_nm)


def passages(curves: Iterable[Curve]) -> dict[PairKey, list[Passage]]:
    """Every pair of stations with an event's waves, aligned or not."""
    by_event, found = defaultdict(list), defaultdict(list)
    for curve in curves:
        if is_usable(curve) and not is_provisional(curve):
            by_event[curve.event_id, curve.wave].append(curve)
    for own in by_event.values():
        own.sort(key=lambda each: each.details["distance_km"])
        for near, far in combinations(own, 2):
            source, first, second = (
                (each[0], each[1]) for each in (near.path, near.path[2:], far.path[2:])
            )
            key = min(near.station, far.station), max(near.station, far.station), near.wave
            found[key].append(Passage(near, far, misalignment_deg(source, first, second)))
    return dict(found)


def aligned(found: Iterable[Passage], settings: PairSettings) -> list[Passage]:
    return [each for each in found if each.angle_deg <= settings.most_angle_deg]


def pair_digest(survey: Survey, lined_up: Sequence[Passage], settings: PairSettings) -> str:
    inputs = sorted(digest_of(*map(fingerprint, each[:2])) for each in lined_up)
    return digest_of(inputs, survey.structure.digest, astuple(settings))


def _phase_curve(survey: Survey, found: PhaseCurve, notes: list[str], **fields: Any) -> Curve:
    notes = [*[_AMBIGUOUS] * found.is_ambiguous, *notes]
    fields["details"] |= {"distance_km": found.distance_km}
    return Curve(
        kind="phase",
        period_s=found.period_s,
        velocity_km_s=found.velocity_km_s,
        error_km_s=found.error_km_s,
        notes=(*notes, *survey.structure.notes(found.period_s[-1])),
        version=VERSION,
        **fields,
    )


def _renewed(survey: Survey, curve: Curve) -> Curve:
    """Stored in place of the same path's, unless that has the same inputs and so its branch."""
    for known in all_curves(survey.project):
        if all(
            getattr(known, name) == getattr(curve, name)
            for name in ("method", "event_id", "stations", "wave")
        ):
            if known.inputs_digest == curve.inputs_digest:
                return known
            curve = replace(curve, id=known.id, used=known.used)
    survey.keep(curve)
    return curve


def _pair_curve(
    survey: Survey, key: PairKey, lined_up: list[Passage], names: dict[int | None, str],
    settings: PairSettings,
) -> Curve:  # fmt: skip
    reference, each_event, faults = partial(survey.structure.phase_km_s, key[2]), {}, {}
    for near, far, _ in lined_up:
        name, apart_km = (
            names[near.event_id],
            far.details["distance_km"] - near.details["distance_km"],
        )
        try:
            found = two_station(spectrum_of(near), spectrum_of(far), apart_km, reference)
            if found.coherence < settings.least_coherence:
                raise RiftscopeError(f"the records' coherence is only {found.coherence:.2f}")
            each_event[name] = found
        except RiftscopeError as error:
            faults[name] = str(error)
    if not each_event:
        raise RiftscopeError("; ".join(f"{name}: {why}" for name, why in faults.items()))
    mean, kept = average_curves(each_event, settings.least_coherence)
    faults |= {
        name: "it disagrees with the other events" for name in each_event if name not in kept
    }
    first, second = sorted(lined_up[0][:2], key=lambda each: each.station)
    return _phase_curve(
        survey,
        mean,
        [
            f"The mean of {counted(len(kept), 'event')}.",
            *(f"{name} is left out: {why}." for name, why in faults.items()),
        ],
        name=f"{key[0]}–{key[1]} {key[2].capitalize()} phase",
        wave=key[2],
        stations=key[:2],
        path=(*first.path[2:], *second.path[2:]),
        method=TWO_STATION,
        details={"events": kept},
        settings=asdict(settings) | asdict(survey.earth),
        inputs_digest=pair_digest(survey, lined_up, settings),
    )


def measure_pairs(
    project: Project,
    settings: PairSettings | None = None,
    structure: StructureSettings | None = None,
    progress: Progress = no_progress,
) -> tuple[Edit, tuple[list[Curve], list[str]]]:
    """Two-station phase velocity, averaged over all located events. Also says what failed."""
    settings = settings or project_settings(project, PairSettings)
    survey = Survey(project, structure, progress=progress)
    outcomes = survey.for_each(events_for(project, None, origin_start, "an origin"), survey.curves)
    names: dict[int | None, str] = {each.event.id: each.event.name for each in outcomes}
    found = passages(curve for each in outcomes for curve in each.result or ())
    curves, faults = [], []
    for done, (key, own) in enumerate(sorted(found.items())):
        progress(done, len(found), "Comparing stations")
        if lined_up := aligned(own, settings):
            try:
                curves.append(_renewed(survey, _pair_curve(survey, key, lined_up, names, settings)))
            except RiftscopeError as error:
                faults.append(f"{key[0]}–{key[1]} {key[2].capitalize()}: {error}.")
    if not (curves or faults):
        best = min((p for own in found.values() for p in own), key=lambda p: p[2], default=None)
        raise RiftscopeError(
            f"No two stations are within {settings.most_angle_deg:g}° of a line from an event. "
            f"The best, {best.near.station} and {best.far.station}, are {best.angle_deg:.1f}° off."
            if best
            else "No located event has sound records of one wave at two stations."
        )
    survey.edit.event_id = None
    return survey.finish("Measure phase velocity between stations", settings), (curves, faults)


def single_digest(survey: Survey, bundle: EventBundle, group: Curve) -> str:
    duration_s = project_settings(survey.project, SpectrumSettings).half_duration_s
    return digest_of(fingerprint(group), known_source(bundle), survey.structure.digest, duration_s)


def _single_curve(survey: Survey, bundle: EventBundle, source: KnownSource, group: Curve) -> Curve:
    observed, structure = spectrum_of(group), survey.structure
    distance_km, azimuth_deg = (group.details[name] for name in ("distance_km", "azimuth_deg"))
    mode = structure.excitation(group.wave, observed.period_s, source.depth_km)
    if np.isnan(mode.source.phase_km_s).all():
        raise RiftscopeError(f"{structure.name} has no such wave at these periods")
    duration_s = project_settings(survey.project, SpectrumSettings).half_duration_s
    rate = triangle_spectrum(observed.period_s, duration_s) * (source.moment_nm or 1.0)
    found, gamma = single_station(
        observed,
        mode.spectrum(source.tensor, distance_km, azimuth_deg)[:, 0] * rate,
        mode.pattern(source.tensor, distance_km, np.arange(0.0, 180.0, 5.0)).max(axis=0)[:, 0]
        * np.abs(rate),
        distance_km,
        partial(structure.phase_km_s, group.wave),
    )
    return _phase_curve(
        survey,
        found,
        [] if source.moment_nm else ["The event has no moment, so attenuation is unknown."],
        name=f"{bundle.event.name} {group.station} {group.wave.capitalize()} phase",
        wave=group.wave,
        stations=group.stations,
        path=group.path,
        method=SINGLE_STATION,
        details={"attenuation": stored_numbers(gamma)} if source.moment_nm else {},
        event_id=bundle.event.id,
        settings=asdict(survey.earth),
        inputs_digest=single_digest(survey, bundle, group),
    )


def measure_single_station(
    project: Project,
    events: Sequence[str] | None = None,
    structure: StructureSettings | None = None,
    progress: Progress = no_progress,
) -> tuple[Edit, tuple[list[Curve], list[str]]]:
    """Phase velocity and attenuation from events of known mechanism. Also says what failed."""
    survey, faults = Survey(project, structure, progress=progress), list[str]()

    def measure(bundle: EventBundle) -> list[Curve]:
        if (source := known_source(bundle)) is None:
            raise RiftscopeError("It needs a mechanism and a depth.")
        curves = []
        for group in filter(is_usable, survey.curves(bundle)):
            try:
                curves.append(_renewed(survey, _single_curve(survey, bundle, source, group)))
            except RiftscopeError as error:
                where = f"{bundle.event.name} {group.station} {group.wave.capitalize()}"
                faults.append(f"{where}: {str(error).rstrip('.')}.")
        return curves

    bundles = events_for(project, events, known_source, "both a mechanism and a depth")
    outcomes: list[Outcome[list[Curve]]] = survey.for_each(bundles, measure)
    faults += [f"{each.event.name}: {each.reason}" for each in outcomes if each.reason]
    curves = [curve for each in outcomes for curve in each.result or ()]
    return survey.finish("Measure phase velocity from the source"), (curves, faults)
