"""Locating events from the group arrival times of their Rayleigh waves."""

from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.errors import RiftscopeError
from ...core.geodesy import LocalFrame, distance_azimuth
from ...core.progress import Progress, no_progress
from ...core.records import Covariance, Finding, Origin, digest_of
from ...core.surface import EpicentreSettings, StructureSettings
from ...core.surface.curves import Curve, stored_numbers
from ...core.surface.epicentre import (
    FEWEST_STATIONS,
    Agreement,
    Epicentre,
    GroupArrivals,
    locate_by_agreement,
    locate_from_one,
)
from ...core.surface.ridges import FEWEST_PERIODS
from ...core.times import to_ns
from ...core.version import VERSION
from ...core.wording import counted
from ...formats.contents import EventBundle
from ...project import Edit, Project
from ..batch import Outcome
from ..locating import prefer_origin
from ..options import project_settings
from .group import arrival_times_s, fingerprint, is_usable
from .survey import Survey, event_findings, events_for, origin_start

EPICENTRE, METHOD = "surface-epicentre", "Rayleigh waves"
_MAP_CELLS = 81


@dataclass(frozen=True)
class StationVerdict:
    """What one station makes of an epicentre. Places are north and east of it in km."""

    station: str
    periods: int
    distance_km: float
    residual_s: float
    """Its mean origin time, less that of all."""
    without_km: Sequence[float] | None = None
    """Where the other stations alone put the event."""
    alone_km: Sequence[float] | None = None
    """Where its own dispersion and polarisation do."""
    alone_error_km: float | None = None
    remark: str = ""


@dataclass(frozen=True, eq=False)
class RayleighLocation:
    """A stored location, with all that is needed to draw it."""

    finding: Finding

    @property
    def best(self) -> Epicentre:
        latitude, longitude, time_s, covariance = self.finding.content["best"]
        return Epicentre(latitude, longitude, time_s, np.array(covariance))

    @property
    def verdicts(self) -> list[StationVerdict]:
        return [StationVerdict(**each) for each in self.finding.content["stations"]]

    @property
    def agreement(self) -> Agreement:
        content = self.finding.content
        arrivals = [
            GroupArrivals(name, latitude, longitude, *np.array(rows[1:]))
            for name, latitude, longitude, rows in content["arrivals"]
        ]
        return Agreement(arrivals, np.array(content["errors_s"]))

    def origin_times_s(self) -> dict[str, Floats]:
        """By station, rows of period and of the origin time that it gives, less the mean."""
        rows = (np.array(each[3]) for each in self.finding.content["arrivals"])
        return {
            verdict.station: np.array(
                [period_s, time_s - verdict.distance_km * slowness - self.best.time_s]
            )
            for verdict, (period_s, time_s, slowness, _) in zip(self.verdicts, rows, strict=True)
        }

    def region_km(self) -> Floats:
        """The outline of the 95% region, as rows of north and east."""
        if len(self.verdicts) < FEWEST_STATIONS:
            return self.best.ellipse()
        return self.agreement.region(self.best)

    def misfit_map(self, reach_km: float) -> Floats | None:
        """The weighted scatter in s of the stations' origin times, by [north, east]."""
        if len(self.verdicts) < FEWEST_STATIONS:
            return None
        steps_km, agreement = np.linspace(-reach_km, reach_km, _MAP_CELLS), self.agreement
        places = LocalFrame(*self.best[:2]).to_geographic(steps_km[:, None], steps_km)
        return np.asarray(np.sqrt(agreement.chi_square(*places) / np.sum(agreement.errors_s**-2.0)))


def stored_location(project: Project, event_id: int) -> RayleighLocation | None:
    found = event_findings(project, event_id, EPICENTRE)
    return RayleighLocation(found[-1]) if found else None


def _rayleigh(curves: Sequence[Curve]) -> dict[str, Curve]:
    return {each.station: each for each in curves if each.wave == "rayleigh" and is_usable(each)}


def location_digest(
    survey: Survey, curves: Sequence[Curve], settings: EpicentreSettings, station: str | None
) -> str:
    """Of arrival times, and not of velocities, which the location itself changes."""
    times = [
        (name, each.details["zero_ns"], each.details["time_s"], each.path[2:])
        for name, each in sorted(_rayleigh(curves).items())
    ]
    known = list(survey.known(survey.reference).values()) if survey.reference else []
    guides = sorted(digest_of(fingerprint(each)) for each in _rayleigh(known).values())
    return digest_of(times, guides, astuple(settings), survey.earth.reach_km, station)


def _arrivals(curve: Curve, guide: Curve, zero_ns: int) -> tuple[GroupArrivals, Floats] | None:
    """With their periods. The reference curve's errors add to those of the times."""
    velocity = guide.velocity_at(curve.period_s)
    if (shared := np.isfinite(velocity)).sum() < FEWEST_PERIODS:
        return None
    period_s = curve.period_s[shared]
    guide_error_s = np.interp(period_s, guide.period_s, guide.details["error_s"])
    arrivals = GroupArrivals(
        curve.station,
        curve.path[2],
        curve.path[3],
        arrival_times_s(curve, zero_ns)[shared],
        1.0 / velocity[shared],
        np.hypot(np.array(curve.details["error_s"])[shared], guide_error_s),
    )
    return arrivals, period_s


def _alone(arrivals: GroupArrivals, curve: Curve) -> Epicentre | str:
    if "bearing_deg" not in curve.details:
        return f"No direction: {curve.details['no_bearing']}."
    try:
        return locate_from_one(arrivals, *curve.details["bearing_deg"])
    except RiftscopeError as error:
        return str(error)


def _verdicts(
    agreement: Agreement, best: Epicentre, alone: dict[str, Epicentre | str]
) -> list[StationVerdict]:
    frame, verdicts = LocalFrame(*best[:2]), []

    def offset_km(other: Epicentre) -> list[float]:
        return [round(float(each), 3) for each in frame.to_local(*other[:2])]

    for index, each in enumerate(agreement.arrivals):
        distance_km = float(distance_azimuth(*best[:2], each.latitude, each.longitude)[0])
        residual_s = float(each.origin_s(distance_km) - best.time_s)
        verdict = StationVerdict(each.station, len(each.time_s), distance_km, residual_s)
        if isinstance(own := alone[each.station], str):
            verdict = replace(verdict, remark=own)
        else:
            verdict = replace(verdict, alone_km=offset_km(own), alone_error_km=own.error_km)
        if len(agreement.arrivals) > FEWEST_STATIONS:
            try:
                rest = agreement.without(index).descend(*best[:2])
                verdict = replace(verdict, without_km=offset_km(rest))
            except RiftscopeError:
                verdict = replace(verdict, remark=f"The others fix no place. {verdict.remark}")
        verdicts.append(verdict)
    return verdicts


def _origin(
    bundle: EventBundle, best: Epicentre, zero_ns: int, agreement: Agreement,
    verdicts: list[StationVerdict], notes: list[str], settings: dict[str, Any],
) -> Origin:  # fmt: skip
    (nn, ne, _), (_, ee, _), (_, _, tt) = best.covariance.tolist()
    places = np.transpose([(each.latitude, each.longitude) for each in agreement.arrivals])
    azimuths = np.sort(distance_azimuth(*best[:2], *places)[1])
    depth_km = bundle.origin.depth_km if bundle.origin else None
    return Origin(
        event_id=bundle.event.id,
        time_ns=zero_ns + to_ns(round(best.time_s, 3)),
        latitude=round(best.latitude, 5),
        longitude=round(best.longitude, 5),
        depth_km=depth_km,
        depth_fixed=depth_km is not None,
        rms_s=float(np.sqrt(np.mean([each.residual_s**2 for each in verdicts]))),
        gap_deg=float(np.diff(azimuths, append=azimuths[0] + 360.0).max()),
        nearest_km=min(each.distance_km for each in verdicts),
        erh_km=best.error_km,
        time_error_s=tt**0.5,
        covariance=Covariance(nn, ee, 0.0, ne, 0.0, 0.0),
        notes=tuple(notes),
        method=METHOD,
        settings=settings,
        version=VERSION,
    )


def _locate(
    survey: Survey, settings: EpicentreSettings, station: str | None, bundle: EventBundle
) -> Origin:
    if (reference := survey.reference_for(bundle)) is None:
        raise RiftscopeError("It is the reference event, or lies beyond that event's reach.")
    guides, curves = _rayleigh(survey.curves(reference)), survey.curves(bundle)
    digest = location_digest(survey, curves, settings, station)
    known = stored_location(survey.project, bundle.event.id)
    if known and known.finding.inputs_digest == digest and is_preferred(known, bundle):
        assert bundle.origin is not None
        return bundle.origin
    own, zero_ns = _rayleigh(curves), survey.start(bundle).time_ns
    read = {
        name: found
        for name, curve in own.items()
        if name in guides and station in (None, name, name.rpartition(".")[2])
        if (found := _arrivals(curve, guides[name], zero_ns))
    }
    if not read:
        raise RiftscopeError(
            f"{station or 'No station'} {'lacks' if station else 'has'} Rayleigh waves at periods "
            f"that {reference.event.name} has there too."
        )
    alone = {name: _alone(arrivals, own[name]) for name, (arrivals, _) in read.items()}
    notes = [
        f"From Rayleigh waves at {counted(len(read), 'station')}, against {reference.event.name}."
    ]
    if len(read) >= FEWEST_STATIONS:
        around = LocalFrame(*survey.start(reference)[1:3])
        best, agreement = locate_by_agreement(
            [each for each, _ in read.values()],
            around,
            survey.earth.reach_km,
            settings.path_error_s,
        )
        notes += ["Three stations always agree, so nothing checks them."] * (len(read) == 3)
    else:
        placed = {name: each for name, each in alone.items() if not isinstance(each, str)}
        if not placed:
            causes = " ".join(f"{name}: {why}" for name, why in alone.items())
            raise RiftscopeError(f"It has {counted(len(read), 'station')}, not three. {causes}")
        name, best = min(placed.items(), key=lambda each: each[1].error_km)
        read, agreement = {name: read[name]}, Agreement([read[name][0]], np.ones(1))
        notes = [
            f"From dispersion and polarisation at {name} alone, against {reference.event.name}."
        ]
    verdicts, used = _verdicts(agreement, best, alone), asdict(settings) | asdict(survey.earth)
    origin = _origin(bundle, best, zero_ns, agreement, verdicts, notes, used)
    content = {
        "origin": [origin.time_ns, origin.latitude, origin.longitude],
        "best": [*best[:3], best.covariance.tolist()],
        "stations": list(map(asdict, verdicts)),
        "errors_s": agreement.errors_s.tolist(),
        "arrivals": [
            [*astuple(each)[:3], list(map(stored_numbers, (period_s, *astuple(each)[3:])))]
            for each, period_s in read.values()
        ],
        "only": station,
        "notes": notes,
    }
    finding = Finding(
        kind=EPICENTRE, content=content, event_id=bundle.event.id, settings=used,
        inputs_digest=digest, version=VERSION,
    )  # fmt: skip
    _follow_origin(survey, bundle, origin)
    prefer_origin(survey.edit, origin).put(
        replace(finding, id=known.finding.id) if known else finding
    )
    return origin


def is_preferred(location: RayleighLocation, bundle: EventBundle) -> bool:
    start = origin_start(bundle)
    return start is not None and list(start[:3]) == location.finding.content["origin"]


def _follow_origin(survey: Survey, bundle: EventBundle, origin: Origin) -> None:
    """Rayleigh waves keep their times. Love waves are rotated to the new place and read again."""
    moved = replace(
        bundle, event=replace(bundle.event, preferred_origin_id=origin.id), origins=[origin]
    )
    for task in survey.tasks(moved):
        if task.wave == "rayleigh" and task.known:
            survey.keep(task.placed(task.known))
    survey.curves(moved)


def locate_from_rayleigh(
    project: Project,
    events: Sequence[str] | None = None,
    settings: EpicentreSettings | None = None,
    structure: StructureSettings | None = None,
    station: str | None = None,
    progress: Progress = no_progress,
) -> tuple[Edit, list[Outcome[Origin]]]:
    """Locate the named events, or all that no other method has located.

    With fewer than three stations, or one named, dispersion and polarisation give the place.
    """
    settings = settings or project_settings(project, EpicentreSettings)
    survey = Survey(project, structure, progress=progress)
    if survey.reference is None:
        raise RiftscopeError("Choose a reference event: a located one near those to be located.")
    bundles = events_for(
        project,
        events,
        lambda each: each.origin is None or each.origin.rejected or each.origin.method == METHOD,
        "need of an origin; name those to locate again",
    )
    outcomes = survey.for_each(bundles, partial(_locate, survey, settings, station))
    count = counted(sum(each.result is not None for each in outcomes), "event")
    return survey.finish(f"Locate {count} from Rayleigh waves", settings), outcomes
