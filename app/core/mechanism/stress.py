"""The uniform stress behind many faults, after Michael (1984) and Vavryčuk (2014)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats
from ..errors import RiftscopeError
from ..progress import Progress, no_progress
from ..settings import Settings, setting
from .double_couple import DoubleCouple
from .orientations import from_components

_FEWEST_FAULTS, _CONFIDENCE_PERCENT = 5, 95.0
_BASIS = np.array(
    [
        from_components(row)
        for row in np.array([[1, 0, -1, 0, 0, 0], [0, 1, -1, 0, 0, 0], *np.eye(6)[3:]])
    ]
)


@dataclass(frozen=True)
class StressSettings(Settings):
    """How stress is inverted from mechanisms."""

    method: str = setting(
        "constant-shear",
        "Method",
        "Linear counts both planes. The others choose the less stable, and take the shear stress "
        "as equal on all faults or let it vary.",
        choices=("linear", "constant-shear", "variable-shear"),
    )
    friction: float | None = setting(
        None, "Friction", "Unset, it is what makes the faults least stable.", "", (0.05, 2.0)
    )
    resamples: int = setting(200, "Resamples", "For the bootstrap.", "", (20, 5000))
    worst_quality: str = setting(
        "C", "Worst grade", "Mechanisms without a grade always count.", choices=("A", "B", "C", "D")
    )


class Stress(NamedTuple):
    axes: Floats
    """Rows σ1 (the most compressive), σ2 and σ3, north-east-down."""
    shape_ratio: float
    """(σ1 − σ2) / (σ1 − σ3)"""


@dataclass(frozen=True)
class StressFit:
    stress: Stress
    friction: float | None
    first_is_fault: Flags | None
    """For each mechanism, whether its first plane was chosen; None for the linear method."""
    misfit_deg: float
    """The mean angle between slip and shear traction."""
    resampled: list[Stress]
    axis_errors_deg: tuple[float, ...]
    """Cones that hold 95% of the resampled axes."""
    shape_ratio_range: tuple[float, ...]


def _principal(terms: Floats) -> Stress:
    values, vectors = np.linalg.eigh(np.tensordot(terms, _BASIS, 1))  # tension is positive
    return Stress(vectors.T, float((values[0] - values[1]) / min(values[0] - values[2], -1e-300)))


class _Faults:
    """Arrays are [plane, mechanism, ...], for both planes of each."""

    def __init__(self, mechanisms: Sequence[DoubleCouple], is_known: Flags) -> None:
        self.normals = np.array([(each.normal, each.slip) for each in mechanisms]).swapaxes(0, 1)
        self.slips, self.is_known = self.normals[::-1], is_known
        traction = np.einsum("tij,pmj->pmit", _BASIS, self.normals)
        pressing = np.einsum("pmit,pmi->pmt", traction, self.normals)
        self.shear = traction - self.normals[..., None] * pressing[:, :, None, :]
        self._gram = np.einsum("pmit,pmiu->pmtu", self.shear, self.shear)
        self._along = np.einsum("pmit,pmi->pmt", self.shear, self.slips)

    def solve(self, weights: Floats, shear_varies: bool) -> Floats:
        inverse = np.linalg.pinv(np.tensordot(weights, self._gram, 2), 1e-10)
        terms = inverse @ np.tensordot(weights, self._along, 2)
        for _ in range(12 if shear_varies else 0):
            sizes = np.sqrt(np.maximum(self._gram @ terms @ terms, 0.0))
            terms = inverse @ np.tensordot(
                weights * sizes / (sizes.mean() + 1e-300), self._along, 2
            )
        return np.asarray(terms)

    def instability(self, terms: Floats, friction: float) -> Floats:
        """From 0 to 1, the plane that fails first."""
        axes, ratio = _principal(terms)
        squares, values = (self.normals @ axes.T) ** 2, np.array([-1.0, 2.0 * ratio - 1.0, 1.0])
        pressing = squares @ values
        shear = np.sqrt(np.maximum(squares @ values**2 - pressing**2, 0.0))
        return np.asarray(
            (shear + friction * (pressing + 1.0)) / (friction + np.hypot(1.0, friction))
        )

    def invert(self, counts: Floats, method: str, friction: float) -> tuple[Floats, Floats]:
        """The stress's five terms, and each plane's weight in it."""
        first = np.where(self.is_known, 1.0, 0.5)
        for _ in range(1 if method == "linear" else 8):
            weights = counts * np.array([first, 1.0 - first])
            terms = self.solve(weights, method == "variable-shear")
            chosen = self.is_known | (self.instability(terms, friction).argmax(axis=0) == 0)
            if (chosen == first).all():
                break
            first = chosen.astype(float)
        return terms, weights


def invert_stress(
    mechanisms: Sequence[DoubleCouple],
    settings: StressSettings | None = None,
    fault_is_known: Sequence[bool] | None = None,
    progress: Progress = no_progress,
) -> StressFit:
    """Where `fault_is_known`, the mechanism's first plane is taken as the fault."""
    settings, count = settings or StressSettings(), len(mechanisms)
    if count < _FEWEST_FAULTS:
        raise RiftscopeError(f"Too few mechanisms: {count}. Stress needs {_FEWEST_FAULTS}.")
    faults = _Faults(
        mechanisms, np.array([False] * count if fault_is_known is None else fault_is_known)
    )
    if np.linalg.matrix_rank(faults.shear.reshape(-1, 5), 1e-6) < 5:
        raise RiftscopeError("The mechanisms are too alike to give a stress.")

    def mean_instability(friction: float) -> float:
        terms, weights = faults.invert(np.ones(count), settings.method, friction)
        return float(np.sum(weights * faults.instability(terms, friction)))

    friction = settings.friction or max(
        (step / 20.0 for step in range(4, 21)), key=mean_instability
    )
    terms, weights = faults.invert(np.ones(count), settings.method, friction)
    stress, shear = _principal(terms), faults.shear @ terms
    cosines = np.sum(shear * faults.slips, axis=-1) / (np.linalg.norm(shear, axis=-1) + 1e-300)
    resampled, rng = list[Stress](), np.random.default_rng(0)
    for done in range(settings.resamples):
        progress(done, settings.resamples, "Resampling")
        counts = np.bincount(rng.integers(count, size=count), minlength=count).astype(float)
        resampled.append(_principal(faults.invert(counts, settings.method, friction)[0]))
    alike = np.abs(np.sum(np.array([each.axes for each in resampled]) * stress.axes, axis=-1))
    cones_deg = np.percentile(np.degrees(np.arccos(np.minimum(alike, 1.0))), _CONFIDENCE_PERCENT, 0)
    ends = [50.0 - _CONFIDENCE_PERCENT / 2.0, 50.0 + _CONFIDENCE_PERCENT / 2.0]
    chooses = settings.method != "linear"
    return StressFit(
        stress,
        friction if chooses else None,
        weights[0] > 0.5 if chooses else None,
        float(np.average(np.degrees(np.arccos(np.clip(cosines, -1.0, 1.0))), weights=weights)),
        resampled,
        tuple(cones_deg.tolist()),
        tuple(np.percentile([each.shape_ratio for each in resampled], ends).tolist()),
    )
