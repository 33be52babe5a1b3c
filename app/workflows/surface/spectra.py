"""An event's spectra, corrected for their paths, with its first motions and depth phases."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.errors import RiftscopeError
from ...core.records import FirstMotion, digest_of
from ...core.signal.response import Spectrum
from ...core.surface import Excitation, SpectrumSettings
from ...core.surface.curves import Curve
from ...core.surface.layers import ASSUMED_VP_VS, WAVES, seafloor_km
from ...core.surface.phase_velocity import NEAR_NODE
from ...core.surface.radiation import spreading, triangle_spectrum
from ...core.surface.ridges import FEWEST_PERIODS
from ...core.surface.source_fit import DepthPhase, ObservedSpectrum, SourceProblem, echo_delay_s
from ...core.surface.train import standard_periods
from ...core.times import seconds_between
from ...core.wording import counted
from ...formats.contents import EventBundle
from ..review import review_event
from .group import fingerprint, is_usable, spectrum_of
from .phase import KnownSource, known_source
from .survey import Survey, origin_start
from .teleseismic import ASSUMED_DEPTH_KM, distant_p
from .trains import Path

REDUCED_TO_KM = 2000.0
_DISTANT_KM = 1000.0
_MOST_DEPTHS, _PICK_ERROR_S, _ECHO_ERROR_S = 60, 0.2, 0.15
_AZIMUTHS_DEG = np.arange(0.0, 361.0, 3.0)


class Comparison(NamedTuple):
    """Spectra as they would be at one distance, with no delay or attenuation, in m s."""

    period_s: Floats
    observed: Spectrum
    predicted: Spectrum


@dataclass(frozen=True, eq=False)
class SourceStudy:
    problem: SourceProblem
    modes: dict[str, Excitation]
    paths: list[Spectrum]
    """For each spectrum, what its path does beyond spreading to REDUCED_TO_KM."""
    history: Spectrum
    """Of the moment rate."""
    notes: list[str]

    @property
    def period_s(self) -> Floats:
        return self.waves["rayleigh"].source.period_s

    def corrected(self, spectrum: ObservedSpectrum) -> Spectrum:
        """For instrument, spreading, attenuation and path."""
        return spectrum.observed.values * self.to_source[spectrum.station, spectrum.wave]

    def predicted(self, wave: str, tensor_nm: Floats, azimuth_deg: float) -> Spectrum:
        """By [period, depth], to compare with a corrected spectrum."""
        return self.history[:, None] * self.waves[wave].spectrum(tensor_nm, _NEAR_KM, azimuth_deg)

    def pattern(self, wave: str, tensor_nm: Floats, azimuths_deg: Floats) -> Floats:
        """By [azimuth, period, depth]."""
        sizes = self.waves[wave].pattern(tensor_nm, _NEAR_KM, azimuths_deg)
        return np.asarray(np.abs(self.history)[:, None] * sizes)

    digest: str

    def depth_index(self, depth_km: float) -> int:
        return int(np.abs(self.problem.depths_km - depth_km).argmin())

    def compare(self, index: int, tensor_nm: Floats, depth: int) -> Comparison:
        each, path = self.problem.spectra[index], self.paths[index]
        predicted = each.predicted(tensor_nm, depth)
        return Comparison(each.observed.period_s, each.observed.values / path, predicted / path)

    def pattern(
        self, wave: str, tensor_nm: Floats, depth: int, period_s: float
    ) -> tuple[float, Floats, list[tuple[str, float, float]]]:
        """The nearest period; rows of azimuth and amplitude; and each station's, as observed."""
        mode = self.modes[wave]
        at = int(np.abs(np.log(mode.source.period_s / period_s)).argmin())
        period_s = float(mode.source.period_s[at])
        amplitude = mode.part(at, depth).pattern(tensor_nm, REDUCED_TO_KM, _AZIMUTHS_DEG)[:, 0, 0]
        seen = [
            (each.station, each.azimuth_deg, float(value))
            for each, path in zip(self.problem.spectra, self.paths, strict=True)
            if each.wave == wave
            for value in np.abs(each.observed.values / path)[each.observed.period_s == period_s]
        ]
        return period_s, np.array([_AZIMUTHS_DEG, amplitude]), seen


def _trial_depths(survey: Survey, bundle: EventBundle, settings: SpectrumSettings) -> Floats:
    if settings.keep_depth:
        if bundle.origin is None or bundle.origin.depth_km is None:
            raise RiftscopeError("It has no depth to keep.")
        return np.array([bundle.origin.depth_km])
    floor_km = seafloor_km(survey.structure.profile)
    if (span_km := settings.deepest_km - floor_km) <= 0.0:
        raise RiftscopeError(f"The deepest source must lie in the rock, below {floor_km:g} km.")
    step_km = next(s for s in (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20) if span_km <= _MOST_DEPTHS * s)
    steps = np.arange(math.floor(floor_km / step_km) + 1, settings.deepest_km / step_km + 1e-6)
    return np.round(step_km * steps, 3) if len(steps) else np.array([settings.deepest_km])


def _transfer(
    survey: Survey, guide: Curve, source: KnownSource, periods: Floats
) -> tuple[Spectrum, Floats]:
    """The reference event's spectrum over what the model makes of it, and its error.

    NaN where it was not measured, or where the station is near one of its nodes.
    """
    seen, structure = spectrum_of(guide), survey.structure
    distance_km, azimuth_deg = (guide.details[name] for name in ("distance_km", "azimuth_deg"))
    mode = structure.excitation(guide.wave, seen.period_s, source.depth_km)
    sent = mode.spectrum(source.tensor, distance_km, azimuth_deg)[:, 0]
    strongest = mode.pattern(source.tensor, distance_km, _AZIMUTHS_DEG).max(axis=0)[:, 0]
    sound = np.abs(sent) > NEAR_NODE * strongest
    sent *= mode.travel(distance_km, structure.quality(guide.wave)) * (source.moment_nm or 1.0)
    transfer, error = np.full(len(periods), np.nan + 0j), np.full(len(periods), np.nan)
    _, here, there = np.intersect1d(periods, seen.period_s[sound], return_indices=True)
    transfer[here], error[here] = (
        (seen.values[sound] / sent[sound])[there],
        seen.error[sound][there],
    )
    return transfer, error


def _guides(
    survey: Survey, bundle: EventBundle, notes: list[str]
) -> tuple[dict[tuple[str, str], Curve], KnownSource | None]:
    if (reference := survey.reference_for(bundle)) is None:
        return {}, None
    source = known_source(reference)
    if source is None or not source.moment_nm:
        name = reference.event.name
        notes.append(f"{name} lacks a mechanism, depth or moment, so the model corrects the paths.")
        return {}, None
    return {(c.station, c.wave): c for c in survey.curves(reference) if is_usable(c)}, source


def _body_waves(
    survey: Survey, bundle: EventBundle, depths_km: Floats
) -> tuple[list[list[FirstMotion]], list[DepthPhase]]:
    """First motions for each trial depth, and the times from P to pP or pwP."""
    origin, profile, start = bundle.origin, survey.structure.profile, survey.start(bundle)
    assert origin is not None
    speeds = np.array([profile.velocity_at(each, "P", ASSUMED_VP_VS) for each in depths_km])
    motions, echoes, distant = [list[FirstMotion]() for _ in depths_km], [], set()
    for pick in (each for each in bundle.picks if each.wave == "P"):
        station = survey.project.stations.find(pick.network, pick.station, pick.time_ns)
        if station is None or (path := Path.between(start, station)).distance_km < _DISTANT_KM:
            continue
        distant.add(pick.id)
        try:
            slowness = distant_p(
                path.distance_km, origin.depth_km or ASSUMED_DEPTH_KM
            ).slowness_s_km
        except RiftscopeError:
            continue
        takeoffs_deg = np.degrees(np.arcsin(np.minimum(slowness * speeds, 1.0))).tolist()
        for own, takeoff_deg in zip(motions, takeoffs_deg, strict=True) if pick.polarity else ():
            own.append(
                FirstMotion(
                    id=pick.id, event_id=pick.event_id, station=station.name,
                    azimuth_deg=path.azimuth_deg, takeoff_deg=takeoff_deg,
                    polarity=pick.polarity or 0, weight=0.5 if pick.onset == "emergent" else 1.0,
                )
            )  # fmt: skip
        echoes += [
            DepthPhase(
                seconds_between(pick.time_ns, echo.time_ns),
                math.hypot(
                    *(p.uncertainty_s or _PICK_ERROR_S for p in (pick, echo)), _ECHO_ERROR_S
                ),
                echo_delay_s(profile, depths_km, slowness, echo.phase == "pwP"),
            )
            for echo in bundle.picks
            if echo.phase in ("pP", "pwP") and echo.station == pick.station
            if echo.enabled and pick.enabled
        ]
    if bundle.motions or any(each.polarity and each.id not in distant for each in bundle.picks):
        near = review_event(survey.project, bundle).motions
        motions = [own + [m for m in near if m.id not in distant and m.weight] for own in motions]
    return motions, echoes


def source_digest(survey: Survey, bundle: EventBundle, settings: SpectrumSettings) -> str:
    reference, origin = survey.reference_for(bundle), bundle.origin
    curves = [c for each in filter(None, (bundle, reference)) for c in survey.known(each).values()]
    held = known_source(bundle) if settings.keep_mechanism else None
    return digest_of(
        sorted(digest_of(fingerprint(each)) for each in curves),
        reference and known_source(reference),
        survey.structure.digest,
        astuple(settings),
        [astuple(each) for each in (*bundle.picks, *bundle.motions)],
        held.tensor if held else settings.keep_mechanism and bundle.mechanism,
        settings.keep_depth and origin and origin.depth_km,
    )


def _evidence(spectra: Sequence[ObservedSpectrum], motions: int, echoes: int) -> str:
    parts = [
        f"{counted(len(spectra), 'spectrum', 'spectra')} "
        f"({sum(each.is_calibrated for each in spectra)} on calibrated paths, "
        f"{sum(each.fits_phase for each in spectra)} with phase)",
        *[counted(motions, "first motion")] * bool(motions),
        *[counted(echoes, "depth phase")] * bool(echoes),
    ]
    return f"From {', '.join(parts)}."


def study_source(survey: Survey, bundle: EventBundle, settings: SpectrumSettings) -> SourceStudy:
    if origin_start(bundle) is None:
        raise RiftscopeError("It has no origin. Locate it first.")
    structure, depths_km = survey.structure, _trial_depths(survey, bundle, settings)
    if len(periods := standard_periods(settings.from_s, settings.to_s)) < FEWEST_PERIODS:
        raise RiftscopeError("The longest period must be over 1.4 times the shortest.")
    notes, spectra, paths = structure.notes(settings.to_s), [], []
    guides, source = _guides(survey, bundle, notes)
    modes = {str(wave): structure.excitation(wave, periods, depths_km) for wave in WAVES}
    for curve in survey.curves(bundle):
        where, mode = f"{curve.station} {curve.wave.capitalize()}", modes[curve.wave]
        if not is_usable(curve):
            notes.append(f"{where} is not used: {curve.notes[0] if curve.used else 'left out'}.")
            continue
        seen, (distance_km, azimuth_deg) = (
            spectrum_of(curve),
            (curve.details[name] for name in ("distance_km", "azimuth_deg")),
        )
        path = mode.travel(distance_km, structure.quality(curve.wave))
        usable = np.isin(periods, seen.period_s) & np.isfinite(path * mode.source.phase_km_s)
        if usable.sum() < FEWEST_PERIODS:
            notes.append(
                f"{where} is not used: it shares too few periods with the fit and the model."
            )
            continue
        guide_error, is_calibrated = np.zeros(len(periods)), False
        if source and (guide := guides.get((curve.station, curve.wave))):
            transfer, error = _transfer(survey, guide, source, periods)
            if is_calibrated := bool((usable & np.isfinite(error)).sum() >= FEWEST_PERIODS):
                path, guide_error, usable = path * transfer, error, usable & np.isfinite(error)
        seen = seen.part(np.isin(seen.period_s, periods[usable]))
        rate = triangle_spectrum(periods, settings.half_duration_s)
        spectra.append(
            ObservedSpectrum(
                curve.station,
                curve.wave,
                azimuth_deg,
                replace(seen, error=np.hypot(seen.error, guide_error[usable])),
                (mode.terms(distance_km, azimuth_deg) * (path * rate)[:, None, None])[usable],
                is_calibrated,
                settings.phase == "always" or (settings.phase == "calibrated" and is_calibrated),
            )
        )
        paths.append(path[usable] * spreading(distance_km) / spreading(REDUCED_TO_KM))
    if not spectra:
        raise RiftscopeError(f"It has no spectrum to fit. {' '.join(notes[-3:])}")
    motions, echoes = _body_waves(survey, bundle, depths_km)
    return SourceStudy(
        SourceProblem(depths_km, spectra, settings.shift_s, motions, echoes),
        modes,
        paths,
        [_evidence(spectra, len(motions[0]), len(echoes)), *notes],
        source_digest(survey, bundle, settings),
    )
