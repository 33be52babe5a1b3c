"""Locates one event: a global search, then least squares that withstands blunders."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from ..arrays import Floats
from ..errors import RiftscopeError
from ..geodesy import LocalFrame, distance_azimuth
from ..marine.water_path import AtSea
from ..profile import VelocityProfile
from ..records import Arrival, Origin
from ..times import seconds_between, to_ns
from ..traveltime import Medium
from ..version import VERSION
from ..wording import counted, listed
from . import differential
from .descent import Descent, Fit
from .misfit_kernels import CAUCHY, HAMPEL, SQUARES
from .predictors import GridPredictor
from .problem import LocationSettings, Observation, Problem, as_medium
from .quality import azimuthal_gap_deg, cautions, formal_errors
from .search import starting_points

_FINE_KM = 2e-4
_SHARPENINGS = 2
_NO_RAY = "Left out because no ray was found"
_SPARE_PICKS_TO_JUDGE = 2  # with one spare pick, any of them could be the blunder


class NotLocatableError(RiftscopeError):
    """The picks cannot give a hypocentre."""


def locate(
    observations: Sequence[Observation],
    model: VelocityProfile | Medium,
    settings: LocationSettings | None = None,
    fixed_depth_km: float | None = None,
) -> Origin:
    """The origin that best explains the enabled picks, with an arrival for every pick."""
    settings = settings or LocationSettings()
    observations = [each for each in observations if each.pick.wave]
    medium = as_medium(model, settings)
    used = [each for each in observations if each.pick.enabled and medium.reaches(each.station)]
    while True:
        try:
            return _locate(observations, used, medium, settings, fixed_depth_km)
        except _FailedRaysError as failed:
            used = [each for each, is_lost in zip(used, failed.args[0], strict=True) if not is_lost]


class _FailedRaysError(Exception):
    """With a flag for each pick in use."""


def _locate(
    observations: Sequence[Observation],
    used: Sequence[Observation],
    medium: Medium,
    settings: LocationSettings,
    fixed_depth_km: float | None,
) -> Origin:
    depth_fixed = fixed_depth_km is not None
    require_enough(used, depth_fixed)
    problem = Problem(used, medium, settings)
    top_km = depth_limit_km(used, settings)
    descent = Descent(problem, top_km, depth_fixed)
    robust = settings.reject_blunders and descent.spare_picks >= _SPARE_PICKS_TO_JUDGE

    minima = _minima(descent, fixed_depth_km, CAUCHY if robust else SQUARES)
    fit, loss, scale = minima[0], HAMPEL if robust else SQUARES, descent.scale(minima[0])
    if isinstance(problem.predictor, GridPredictor):
        for _ in range(_SHARPENINGS):
            if (failed := problem.predictor.sharpen(fit.trial[:3])).any():
                raise _FailedRaysError(failed)
            fit = descent.run(descent.at(fit.trial), loss, 10.0 * _FINE_KM, scale)
        minima = [fit, *(descent.at(each.trial) for each in minima[1:])]
    if settings.misfit == "edt":
        sigma_s = problem.sigma_s * scale
        peaks = (differential.maximise(descent, each, scale, _FINE_KM) for each in minima)
        fit = _recentred(
            descent, max(peaks, key=lambda each: differential.likelihood(each, sigma_s))
        )
        fit = _recentred(descent, differential.maximise(descent, fit, scale, _FINE_KM))
        cost, weights = descent.weigh(fit, scale, loss)[0], differential.pick_weights(fit, sigma_s)
    else:
        fit = _recentred(descent, descent.run(_recentred(descent, fit), loss, _FINE_KM, scale))
        cost, weights = descent.weigh(fit, scale, loss)
    errors = formal_errors(fit.slopes, fit.residual_s, problem.sigma_s, weights, depth_fixed)

    origin = Origin(
        event_id=used[0].pick.event_id,
        time_ns=round(problem.reference_ns + to_ns(fit.trial[3]), -3),
        latitude=problem.frame.latitude,
        longitude=problem.frame.longitude,
        depth_km=float(fit.trial[2]),
        depth_fixed=depth_fixed,
        erh_km=errors.covariance.erh_km,
        erz_km=None if depth_fixed else errors.covariance.erz_km,
        time_error_s=errors.time_error_s,
        covariance=errors.covariance,
        method="equal differential time" if settings.misfit == "edt" else "least squares",
    )
    in_use = {id(each) for each in used}
    shares = np.zeros((2, len(observations)))
    shares[:, [id(each) in in_use for each in observations]] = weights, errors.importance
    origin = _with_arrivals(origin, observations, problem.model, settings, *shares)

    rivals = (
        float(other.trial[2])
        for other in minima[1:]
        if abs(other.trial[2] - fit.trial[2]) > max(3.0 * errors.covariance.erz_km, 0.2)
        and (descent.weigh(other, scale, loss)[0] - cost) * scale**2 < 2.0 * errors.variance_factor
    )
    spare_picks = int(np.count_nonzero(weights)) - descent.unknowns
    ground_km = float(np.median(problem.depth_km))
    notes = cautions(origin, ground_km, top_km, next(rivals, None), spare_picks)
    notes += _ray_notes(origin, observations)
    if blunders := [
        f"{used[i].station.code} {used[i].pick.phase}"
        for i in np.flatnonzero(weights == 0).tolist()
    ]:
        notes.append(f"Left out as far off: {listed(blunders)}.")
    return replace(origin, notes=tuple(notes))


def measure_residuals(
    origin: Origin,
    observations: Sequence[Observation],
    model: VelocityProfile | Medium | AtSea,
    settings: LocationSettings | None = None,
) -> Origin:
    """The same hypocentre with the residuals and rays of these picks, as for a shot."""
    settings = settings or LocationSettings()
    observations = [each for each in observations if each.pick.wave]
    weights = np.array([float(each.pick.enabled) for each in observations])
    if origin.depth_km is None or not weights.any():
        raise NotLocatableError("Residuals need a depth and a pick at a known station.")
    origin = _with_arrivals(
        origin,
        observations,
        model if isinstance(model, AtSea) else as_medium(model, settings),
        settings,
        weights,
        np.zeros(len(weights)),
    )
    notes = [note for note in origin.notes if not note.startswith(_NO_RAY)]
    return replace(origin, notes=(*notes, *_ray_notes(origin, observations)))


def _ray_notes(origin: Origin, observations: Sequence[Observation]) -> list[str]:
    lost = [
        f"{each.station.code} {each.pick.phase}"
        for each, arrival in zip(observations, origin.arrivals, strict=True)
        if each.pick.enabled and arrival.residual_s is None
    ]
    return [f"{_NO_RAY}: {listed(lost)}."] if lost else []


def depth_limit_km(used: Sequence[Observation], settings: LocationSettings) -> float:
    highest_km = -max(each.station.elevation_m or 0.0 for each in used) / 1000.0
    return highest_km if settings.shallowest_km is None else settings.shallowest_km


def require_enough(observations: Sequence[Observation], depth_fixed: bool) -> None:
    used, unknowns = [each for each in observations if each.pick.enabled], 3 if depth_fixed else 4
    readings = {(each.station.latitude, each.station.longitude, each.pick.wave) for each in used}
    places = {reading[:2] for reading in readings}
    if len(readings) < unknowns or len(places) < 3:
        hint = " With a fixed depth, 3 would do." if len(places) >= 3 else ""
        raise NotLocatableError(
            f"Too few picks: {len(readings)} at {counted(len(places), 'station')}. "
            f"A location needs {unknowns} picks at 3 stations.{hint}"
        )


def _minima(descent: Descent, fixed_depth_km: float | None, loss: int) -> list[Fit]:
    """The distinct minima of the misfit that the search leads to, best first."""
    problem = descent.problem
    tolerance_km = 0.2 * float(problem.sigma_s.min())  # a few per cent of a pick's own length
    found: list[Fit] = []

    def descend(start: Floats, scale: float | None) -> None:
        fit = descent.run(descent.at(start), loss, tolerance_km, scale, found)
        if not any(fit is known for known in found):
            found.append(fit)

    for start in starting_points(problem, descent.top_km, fixed_depth_km):
        descend(start, None)
    scale = min(map(descent.scale, found))
    found.sort(key=lambda fit: descent.weigh(fit, scale, loss)[0])
    if fixed_depth_km is None:
        # A layer top puts a kink in the misfit that can trap a descent, so try both sides.
        best = found[0]
        hop_km = max(0.15 * (best.trial[2] - descent.top_km), 30.0 * tolerance_km)
        for sink_km in (-min(hop_km, 0.9 * (best.trial[2] - descent.top_km)), hop_km):
            descend(best.trial + np.array([0, 0, 1, -best.slopes[2].mean()]) * sink_km, scale)
        found.sort(key=lambda fit: descent.weigh(fit, scale, loss)[0])
    return found


def _recentred(descent: Descent, fit: Fit) -> Fit:
    """The same fit in a frame at its own epicentre, where distances and north are true."""
    problem = descent.problem
    latitude, longitude = problem.frame.to_geographic(fit.trial[0], fit.trial[1])
    problem.centre_on(LocalFrame(float(latitude), float(longitude)))
    return descent.at(fit.trial * (0.0, 0.0, 1.0, 1.0))


def _with_arrivals(
    origin: Origin,
    observations: Sequence[Observation],
    model: Medium | AtSea,
    settings: LocationSettings,
    weights: Floats,
    importance: Floats,
) -> Origin:
    latitude, longitude, observed_s, sigma_s = np.array([
        (
            station.latitude,
            station.longitude,
            seconds_between(origin.time_ns, pick.time_ns) - delay_s,
            settings.uncertainty_s(pick),
        )
        for pick, station, delay_s in observations
    ]).T  # fmt: skip
    distance_km, azimuth_deg = distance_azimuth(
        origin.latitude, origin.longitude, latitude, longitude
    )
    waves = [each.pick.wave or "" for each in observations]
    stations = [each.station for each in observations]
    rays = model.rays_to(stations, waves, origin.latitude, origin.longitude, origin.depth_km or 0.0)
    residual_s, weights = observed_s - rays.time_s, weights * np.isfinite(rays.time_s)
    if not weights.any():
        raise NotLocatableError("No ray was found to any station.")
    rows = np.column_stack(
        [residual_s, weights, importance, distance_km, rays.azimuth_deg, rays.takeoff_deg]
    )
    used, precision = weights > 0.0, weights / sigma_s**2
    return replace(
        origin,
        rms_s=math.sqrt(precision[used] @ residual_s[used] ** 2 / precision.sum()),
        gap_deg=azimuthal_gap_deg(azimuth_deg[used]),
        nearest_km=float(distance_km[used].min()),
        used_picks=int(used.sum()),
        arrivals=tuple(
            Arrival(each.pick.id, *(None if math.isnan(value) else value for value in row))
            for each, row in zip(observations, rows.round(6).tolist(), strict=True)
        ),
        settings=asdict(settings),
        version=VERSION,
    )
