"""The linearised problem with the hypocentres separated out, and its trade-off curve.

With weighted derivatives G, and P the projection onto what no move of the hypocentres explains,
the unknowns m minimise |P (G m − r)|² + damping² mᵀ C m. C is the penalty.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..progress import Progress, no_progress
from ..threads import in_threads

_MOST_TO_FACTOR, _MOST_ITERATIONS, _COLUMNS_AT_ONCE = 500, 600, 16
_DAMPINGS = np.geomspace(2.0, 0.002, 13)  # of the best sampled unknown's own weight
_FEWEST_DAMPINGS, _TRACE_DRAWS, _SLOPE_THAT_PAYS = 6, 3, 0.25
_FOCUSINGS = 3


class TradeOff(NamedTuple):
    """One linear step at each damping."""

    damping_s: list[float]
    rms_s: list[float]
    """Of the weighted residuals that the step would leave."""
    model_percent: list[float]
    """The root of the penalty for each unknown."""
    proposed_s: float


@dataclass(frozen=True, eq=False)
class LinearSystem:
    derivatives: Any
    basis: Any
    """Orthonormal columns for what the hypocentres explain."""
    penalty: Any

    @property
    def size(self) -> int:
        return int(self.derivatives.shape[1])

    def separated(self, values: Floats) -> Floats:
        return np.asarray(values - self.basis @ (self.basis.T @ values))

    def pull(self, residuals: Floats) -> Floats:
        """Gᵀ P r"""
        return np.asarray(self.derivatives.T @ self.separated(residuals))

    def normal_times(self, vectors: Floats) -> Floats:
        return self.pull(self.derivatives @ vectors)

    @cached_property
    def normal(self) -> Floats:
        """Gᵀ P G in full, for small systems."""
        absorbed = (self.basis.T @ self.derivatives).astype(float)
        own = self.derivatives.astype(float)
        if absorbed.shape[0] < 4 * self.size:  # it is then too full for a sparse product
            absorbed = absorbed.toarray()
            return np.asarray((own.T @ own).toarray() - absorbed.T @ absorbed)
        return np.asarray((own.T @ own - absorbed.T @ absorbed).toarray())

    @cached_property
    def column_weights(self) -> Floats:
        """The diagonal of Gᵀ G."""
        matrix = self.derivatives
        return np.bincount(matrix.indices, matrix.data.astype(float) ** 2, self.size).astype(float)

    def solve(
        self,
        pulls: Floats,
        damping: float,
        tolerance: float = 1e-3,
        guess: Floats | None = None,
        progress: Progress = no_progress,
    ) -> Floats:
        """(Gᵀ P G + damping² C)⁻¹ times a vector, or times each column of a matrix."""
        if self.size <= _MOST_TO_FACTOR:
            system = self.normal + damping**2 * self.penalty.toarray()
            return np.asarray(np.linalg.solve(system, pulls), dtype=float)
        if pulls.size <= _COLUMNS_AT_ONCE * self.size:
            columns, start = (
                None if a is None else a.reshape(self.size, -1) for a in (pulls, guess)
            )
            assert columns is not None
            return self._conjugate_gradients(columns, damping, tolerance, start).reshape(
                pulls.shape
            )
        parts = np.array_split(pulls, -(-pulls.shape[1] // _COLUMNS_AT_ONCE), axis=1)
        return np.hstack(
            in_threads(
                lambda part: self._conjugate_gradients(part, damping, tolerance),
                parts,
                "Probing the resolution",
                progress,
            )
        )

    def _conjugate_gradients(
        self, pulls: Floats, damping: float, tolerance: float, guess: Floats | None = None
    ) -> Floats:
        """For all columns together, since one pass over the matrix then serves them all."""

        def times(vectors: Floats) -> Floats:
            rounded = vectors.astype(self.derivatives.dtype)
            return np.asarray(self.normal_times(rounded) + damping**2 * (self.penalty @ vectors))

        scale = 1.0 / (self.column_weights + damping**2 * self.penalty.diagonal())[:, None]
        solution = np.zeros(pulls.shape) if guess is None else guess.copy()
        left = pulls - (0.0 if guess is None else times(solution))
        heading, size = scale * left, np.sum(scale * left**2, axis=0)
        wanted = tolerance**2 * np.sum(scale * pulls**2, axis=0)
        for _ in range(_MOST_ITERATIONS):
            if (size <= wanted).all():
                break
            response = times(heading)
            share = size / (np.sum(heading * response, axis=0) + 1e-300)
            solution, left = solution + share * heading, left - share * response
            before, size = size, np.sum(scale * left**2, axis=0)
            heading = scale * left + size / (before + 1e-300) * heading
        return solution

    def focused(self, pull: Floats, damping: float, plain: Floats) -> tuple[Floats, Floats]:
        """From the `plain` solution toward that of least absolute, not squared, anomalies.

        Also returns each unknown's weight in the penalty.
        """
        from scipy.sparse import diags_array

        sampled, solution = self.column_weights >= np.median(self.column_weights), plain
        typical = np.sqrt(np.mean(plain[sampled] ** 2)) + 1e-12
        for _ in range(_FOCUSINGS):
            weights = (1.0 + (solution / typical) ** 2) ** -0.25
            weights /= np.sqrt(np.mean(weights[sampled] ** 2))
            eased = replace(
                self, penalty=diags_array(weights) @ self.penalty @ diags_array(weights)
            )
            solution = eased.solve(pull, damping, guess=solution)
        return solution, weights

    def trade_off(self, residuals: Floats, progress: Progress = no_progress) -> TradeOff:
        """Proposes the damping at which a larger model stops paying for itself.

        The curve's slope is the share of misfit saved by a share more model. The proposal is the
        least damping at which that is still a quarter, or the likeliest damping if that is greater:
        there the slope is what fitting pure noise would give.
        """
        dampings = _DAMPINGS * np.sqrt((self.column_weights / self.penalty.diagonal()).max())
        # For unit noise e, the mean of eᵀ P G (…)⁻¹ Gᵀ P e is the trace of the resolution matrix.
        noise = np.random.default_rng(0).choice([-1.0, 1.0], (len(residuals), _TRACE_DRAWS))
        pulls = self.pull(np.column_stack([residuals, noise]))
        spare = float(np.mean(np.sum(self.separated(noise) ** 2, axis=0)))
        steps, points = np.zeros(pulls.shape), []
        for done, damping in enumerate(dampings):
            progress(done, len(dampings), "Tracing the trade-off curve")
            steps = self.solve(pulls, damping, 1e-3, steps)
            step, trace = steps[:, 0], np.mean(np.sum(pulls * steps, axis=0)[1:])
            misfit = np.sum(self.separated(residuals - self.derivatives @ step) ** 2) + 1e-30
            size = step @ (self.penalty @ step) + 1e-30
            points.append((misfit, size, damping**2 * size / misfit, trace / max(spare - trace, 1)))
            if done > _FEWEST_DAMPINGS and points[-2][2] < min(points[-2][3], _SLOPE_THAT_PAYS):
                break
        misfits, sizes, slopes, noise_slopes = np.transpose(points)
        dampings = dampings[: len(points)]
        paying, likeliest = (
            _last_crossing(dampings, np.log(slopes / limit))
            for limit in (_SLOPE_THAT_PAYS, noise_slopes + 1e-30)
        )
        return TradeOff(
            dampings.tolist(),
            np.sqrt(misfits / len(residuals)).tolist(),
            (100.0 * np.sqrt(sizes / self.size)).tolist(),
            float(f"{max(paying or 0.0, likeliest or dampings[0]):.2g}"),
        )


def _last_crossing(dampings: Floats, excess: Floats) -> float | None:
    """The least of the falling dampings at which `excess` is not yet negative."""
    if not len(above := np.flatnonzero(excess >= 0.0)):
        return None
    pair = slice(above[-1], above[-1] + 2)
    return float(np.exp(np.interp(0.0, -excess[pair], np.log(dampings[pair]))))
