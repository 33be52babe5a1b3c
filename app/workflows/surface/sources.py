"""Fitting depth, mechanism and moment to spectra, and making a fit the event's own."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import true_runs
from ...core.errors import RiftscopeError
from ...core.magnitude.moment import moment_magnitude
from ...core.mechanism import DoubleCouple, Source, kagan_angle_deg
from ...core.progress import Progress, no_progress
from ...core.records import Event, Finding, Magnitude, new_id
from ...core.surface import SpectrumSettings, StructureSettings
from ...core.surface.source_fit import Trial, fit_source
from ...core.version import VERSION
from ...core.wording import counted
from ...formats.contents import EventBundle
from ...project import Edit, Project
from ..batch import Outcome
from ..locating import prefer_origin
from ..options import project_settings
from .sizes import store_magnitudes
from .spectra import SourceStudy, study_source
from .survey import Survey, event_findings, events_for, origin_start

SOURCE_FIT, METHOD, SCALE = "surface-source", "surface waves", "Mws"
_DEPTH_NOTE = "The depth is from surface-wave spectra"


class Solution(NamedTuple):
    depth_km: float
    strike_deg: float
    dip_deg: float
    rake_deg: float
    moment_nm: float
    misfit: float
    """Chi-square."""

    @property
    def mechanism(self) -> DoubleCouple:
        return DoubleCouple.from_plane(*self[1:4])


@dataclass(frozen=True, eq=False)
class FittedSource:
    """A stored search."""

    finding: Finding

    @property
    def by_depth(self) -> list[Solution]:
        return [Solution(*each) for each in self.finding.content["by_depth"]]

    @property
    def best(self) -> Solution:
        return min(self.by_depth, key=lambda each: each.misfit)

    @property
    def rivals(self) -> list[Solution]:
        """Other mechanisms that the data allow."""
        return [Solution(*each) for each in self.finding.content["rivals"]]

    @property
    def limit(self) -> float:
        """The misfit below which a depth is allowed, at 95%."""
        return float(self.finding.content["limit"])

    @property
    def kept_mechanism(self) -> bool:
        return bool((self.finding.settings or {}).get("keep_mechanism"))

    @property
    def depth_ranges_km(self) -> list[tuple[float, float]]:
        trials = self.by_depth
        runs = true_runs(np.array([each.misfit <= self.limit for each in trials])).tolist()
        return [(trials[first].depth_km, trials[stop - 1].depth_km) for first, stop in runs]

    @property
    def station_moments(self) -> list[tuple[str, str, float]]:
        """Station, wave, and the moment in N m that this spectrum alone gives."""
        return [tuple(each) for each in self.finding.content["moments"]]

    @property
    def ambiguities(self) -> list[str]:
        trials, ranges, lines = self.by_depth, self.depth_ranges_km, []
        if len(trials) > 1:
            spans = (f"{a:g}" if a == b else f"{a:g}–{b:g}" for a, b in ranges)
            lines.append(f"Depths allowed at 95%: {' or '.join(spans)} km.")
            if ranges[-1][1] == trials[-1].depth_km:
                lines.append("It may be deeper than the search went.")
        if rivals := self.rivals:
            lines.append(f"The data also allow {counted(len(rivals), 'other mechanism')}.")
        if not self.kept_mechanism and self.finding.content["amplitudes_only"]:
            lines.append(
                "Amplitudes alone cannot tell reversed slip, or a half turn about the vertical."
            )
        if (scale := self.finding.content["scale"]) > 2.0:
            lines.append(f"The misfit is {scale:.1f} times what the errors explain.")
        return lines


def stored_fit(project: Project, event_id: int) -> FittedSource | None:
    found = event_findings(project, event_id, SOURCE_FIT)
    return FittedSource(found[-1]) if found else None


def solution_of(study: SourceStudy, trial: Trial) -> Solution:
    strike_deg, dip_deg, rake_deg = (round(each, 2) for each in trial.mechanism.plane)
    depth_km = float(study.problem.depths_km[trial.depth])
    return Solution(depth_km, strike_deg, dip_deg, rake_deg, trial.moment_nm, trial.misfit)


def _fit(
    survey: Survey, settings: SpectrumSettings, accept: bool, bundle: EventBundle
) -> FittedSource:
    if settings.keep_mechanism and bundle.mechanism is None:
        raise RiftscopeError("It has no mechanism to keep.")
    held = Source.of(bundle.mechanism) if settings.keep_mechanism and bundle.mechanism else None
    study, known = (
        study_source(survey, bundle, settings),
        stored_fit(survey.project, bundle.event.id),
    )
    fitted = known
    if fitted is None or fitted.finding.inputs_digest != study.digest:
        problem = study.problem
        fit = fit_source(problem, held.tensor if held else None, survey.progress)
        tensor = held.tensor if held else fit.best.mechanism.tensor
        moments = problem.station_moments_nm(tensor, fit.best.depth)
        content: dict[str, Any] = {
            "by_depth": [list(solution_of(study, each)) for each in fit.by_depth],
            "rivals": [list(solution_of(study, each)) for each in fit.rivals],
            "limit": fit.depth_limit,
            "scale": fit.scale,
            "moments": [
                [s.station, s.wave, m] for s, m in zip(problem.spectra, moments, strict=True)
            ],
            "amplitudes_only": not (
                problem.motions[0] or any(s.fits_phase for s in problem.spectra)
            ),
            "notes": study.notes,
        }
        fitted = FittedSource(
            Finding(
                id=known.finding.id if known else new_id(),
                kind=SOURCE_FIT,
                content=content,
                event_id=bundle.event.id,
                settings=asdict(settings) | asdict(survey.earth),
                inputs_digest=study.digest,
                version=VERSION,
            )
        )
        survey.edit.put(fitted.finding)
    if accept:
        source = held or Source(fitted.best.mechanism)
        accept_source(survey.project, bundle, source, fitted.best, fitted, survey.edit)
    return fitted


def fit_spectra(
    project: Project,
    events: Sequence[str] | None = None,
    settings: SpectrumSettings | None = None,
    structure: StructureSettings | None = None,
    accept: bool = False,
    progress: Progress = no_progress,
) -> tuple[Edit, list[Outcome[FittedSource]]]:
    """Search depth, mechanism and moment. Only with `accept` do they become the events' own.

    Unless it is named, the reference event is left as it is.
    """
    settings = settings or project_settings(project, SpectrumSettings)
    survey = Survey(project, structure, progress=progress)
    bundles = events_for(
        project,
        events,
        lambda each: origin_start(each) and each.event.name != survey.earth.reference_event,
        "an origin, other than a reference event",
    )
    outcomes = survey.for_each(bundles, partial(_fit, survey, settings, accept))
    return survey.finish(f"Fit the spectra of {counted(len(bundles), 'event')}", settings), outcomes


def accept_source(
    project: Project,
    bundle: EventBundle,
    source: Source,
    solution: Solution,
    fitted: FittedSource | None,
    edit: Edit | None = None,
) -> Edit:
    """Give the event this mechanism, and the solution's depth and moment."""
    event, origin, known = bundle.event, bundle.origin, bundle.mechanism
    assert origin is not None
    edit = Edit("Accept the source", event.id) if edit is None else edit
    settings = fitted.finding.settings if fitted else None
    if not (known and np.allclose(Source.of(known).tensor, source.tensor, atol=1e-6)):
        mechanism = replace(
            source.as_mechanism(event.id), method="accepted", settings=settings, version=VERSION
        )
        if fitted and fitted.rivals and kagan_angle_deg(source.frame, fitted.best.mechanism) < 1.0:
            found = [fitted.best, *fitted.rivals]
            odds = np.array([each.misfit - found[0].misfit for each in found])
            odds = np.exp(-0.5 * odds / fitted.finding.content["scale"])
            first, *shares = (odds / odds.sum()).round(3).tolist()
            others = tuple(
                (*each[1:4], share) for each, share in zip(found[1:], shares, strict=True)
            )
            mechanism = replace(mechanism, probability=first, alternatives=others)
        edit.put(mechanism).update(Event, event.id, preferred_mechanism_id=mechanism.id)
    if event.draft_mechanism_id is not None:
        edit.update(Event, event.id, draft_mechanism_id=None)
    if origin.depth_km != solution.depth_km:
        notes = [each for each in origin.notes if not each.startswith(_DEPTH_NOTE)]
        # Residuals and errors in depth belonged to the former depth.
        deepened = replace(
            origin, id=new_id(), depth_km=solution.depth_km, depth_fixed=True, erz_km=None,
            covariance=origin.covariance and origin.covariance._replace(dd=0.0, nd=0.0, ed=0.0),
            arrivals=(), inputs_digest=None, notes=(*notes, f"{_DEPTH_NOTE}."),
        )  # fmt: skip
        prefer_origin(edit, deepened)
    moment_nm = float(f"{solution.moment_nm:.4g}")
    magnitude = Magnitude(
        event_id=event.id,
        scale=SCALE,
        value=round(moment_magnitude(moment_nm), 3),
        moment_nm=moment_nm,
        method=METHOD,
        settings=settings,
        version=VERSION,
    )
    store_magnitudes(project, edit, event, [magnitude])
    return (
        edit.update(Event, event.id, moment_nm=moment_nm) if moment_nm != event.moment_nm else edit
    )
