"""The double couple that best fits a set of first motions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Flags, Floats, Ints, Samples
from ..errors import RiftscopeError
from ..records import FirstMotion
from ..settings import Settings, setting
from .double_couple import DoubleCouple, fault_vectors, kagan_angles_deg
from .radiation import p_radiation
from .sphere import ray_directions

_PAIRS = ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])
_ENOUGH_EQUALS = 20


@dataclass(frozen=True)
class MechanismSettings(Settings):
    """How double couples are sought."""

    step_deg: float = setting(
        5.0, "Search step", "Spacing of the trial mechanisms.", "°", (2.0, 15.0)
    )
    fewest_polarities: int = setting(
        6, "Fewest polarities", "With fewer there is no solution.", "", (3, 1000)
    )
    wrong_fraction: float = setting(
        0.05, "Wrong polarities", "The share expected to be misread.", "", (0.001, 0.4)
    )


class TooFewPolaritiesError(RiftscopeError):
    """The first motions cannot give a mechanism."""


@dataclass(frozen=True)
class PolarityFit:
    double_couple: DoubleCouple
    misfit_count: int
    spread_deg: float
    """RMS Kagan angle to all other mechanisms, each weighted by its likelihood."""


def misfits(tensor: Floats, motions: Sequence[FirstMotion]) -> Flags:
    """Which first motions have the sign opposite to the tensor's radiation."""
    polarity = np.array([motion.polarity for motion in motions], dtype=float)
    return np.asarray(p_radiation(tensor, motion_directions(motions)) * polarity < 0.0)


def motion_directions(motions: Sequence[FirstMotion]) -> Floats:
    return ray_directions([m.azimuth_deg for m in motions], [m.takeoff_deg for m in motions])


def best_double_couple(
    motions: Sequence[FirstMotion], settings: MechanismSettings | None = None
) -> PolarityFit:
    """Of the mechanisms with the least weighted misfit, the one nearest the likely middle."""
    settings = settings or MechanismSettings()
    weights = np.array([motion.weight for motion in motions], dtype=np.float32)
    if (count := np.count_nonzero(weights)) < settings.fewest_polarities:
        raise TooFewPolaritiesError(
            f"Too few polarities: {count}. A mechanism needs {settings.fewest_polarities}."
        )
    rays = motion_directions(motions)
    polarity = np.array([motion.polarity for motion in motions])
    kernels = rays[:, _PAIRS[0]] * rays[:, _PAIRS[1]] * (1, 1, 1, 2, 2, 2) * polarity[:, None]
    data = kernels.astype(np.float32), weights / weights.max()
    odds = settings.wrong_fraction / (1.0 - settings.wrong_fraction)

    everywhere = _all_orientations(settings.step_deg)
    solution, likely, likelihood = _middle_of_best(everywhere, *data, odds)
    if np.count_nonzero(likelihood == 1.0) < _ENOUGH_EQUALS:
        # Many polarities pin the planes more tightly than the grid does.
        solution = _middle_of_best(_around(solution, settings.step_deg), *data, odds)[0]
    angles_deg = kagan_angles_deg(everywhere.normals[likely], everywhere.slips[likely], solution)
    spread_deg = float(np.sqrt(np.average(angles_deg**2, weights=likelihood)))
    return PolarityFit(solution, int(misfits(solution.tensor, motions).sum()), spread_deg)


class _Trials:
    def __init__(self, normals: Floats, slips: Floats) -> None:
        self.normals, self.slips = normals.reshape(-1, 3), slips.reshape(-1, 3)
        normal, slip, (first, second) = self.normals.T, self.slips.T, _PAIRS
        self.tensors = (normal[first] * slip[second] + slip[first] * normal[second]).astype("f4")


def _middle_of_best(
    trials: _Trials, kernels: Samples, weights: Samples, odds: float
) -> tuple[DoubleCouple, Ints, Floats]:
    """That mechanism, the trials that are at all likely, and their relative likelihoods."""
    misfit = np.zeros(len(trials.normals), dtype=np.float32)
    for row, weight in zip(kernels, weights, strict=True):
        # einsum stays on one core, where a threaded BLAS would fight the window for both.
        misfit += (np.einsum("k,kn->n", row, trials.tensors) < 0.0) * weight
    excess = (misfit - misfit.min()).round(4)
    likely = np.flatnonzero(excess < np.log(1e-5) / np.log(odds))
    likelihood = odds ** excess[likely].astype(float)
    mean = np.zeros((3, 3))
    mean[_PAIRS] = mean[_PAIRS[::-1]] = np.einsum("kn,n->k", trials.tensors[:, likely], likelihood)
    normals, slips = trials.normals[excess == 0.0], trials.slips[excess == 0.0]
    central = kagan_angles_deg(normals, slips, DoubleCouple.from_tensor(mean)).argmin()
    return DoubleCouple(normals[central], slips[central]), likely, likelihood


@lru_cache(maxsize=2)
def _all_orientations(step_deg: float) -> _Trials:
    step = np.radians(step_deg)
    poles = round(2.0 * np.pi / step**2)
    index = np.arange(poles)[:, None] + 0.5
    # A Fibonacci spiral of poles. Rakes need half a turn: the other half are auxiliary planes.
    strike, dip = index * np.pi * (3.0 - np.sqrt(5.0)), np.arccos(index / poles)
    rakes = round(np.pi / step)
    return _Trials(*fault_vectors(strike, dip, ((np.arange(rakes) + 0.5) / rakes - 0.5) * np.pi))


def _around(centre: DoubleCouple, step_deg: float) -> _Trials:
    """Small turns about every axis, in fifths of a step, out to a step and a fifth."""
    turns = np.radians(step_deg / 5.0) * (np.indices((13, 13, 13)).reshape(3, -1).T - 6)
    normals, slips = (axis + np.cross(turns, axis) for axis in (centre.normal, centre.slip))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    slips -= normals * np.sum(normals * slips, axis=1, keepdims=True)
    return _Trials(normals, slips / np.linalg.norm(slips, axis=1, keepdims=True))
