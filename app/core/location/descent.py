"""Damped, reweighted least squares from one starting point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ..arrays import Floats
from .misfit_kernels import damped_step, weigh
from .problem import Problem

_MOST_STEPS = 80
_DEEPEST_KM = 800.0


@dataclass
class Fit:
    """A trial with its residuals and their derivatives."""

    trial: Floats
    residual_s: Floats
    slopes: Floats


class Descent:
    """Improves trials for one problem, keeping depth fixed or below `top_km`."""

    def __init__(self, problem: Problem, top_km: float, depth_fixed: bool) -> None:
        self.problem, self.top_km, self.depth_fixed = problem, top_km, depth_fixed
        count = len(problem.time_s)
        self.unknowns = 3 if depth_fixed else 4
        self.spare_picks = count - self.unknowns
        # The scale is read at the middle of the residuals that the unknowns cannot absorb.
        self._rank = min(count - 1, self.unknowns + self.spare_picks // 2)
        expected = NormalDist().inv_cdf(0.5 + 0.5 * (self._rank + 1) / (count + 1))
        self._expected = expected * math.sqrt(max(self.spare_picks, 1) / count)
        self._system = np.empty((4, 5))

    def at(self, trial: Floats) -> Fit:
        return Fit(trial, *self.problem.linearise(trial))

    def scale(self, fit: Fit) -> float:
        """How many times their stated uncertainty the picks typically miss by; at least 1."""
        sizes = np.abs(fit.residual_s / self.problem.sigma_s)
        sizes.partition(self._rank)
        return max(1.0, float(sizes[self._rank]) / self._expected)

    def weigh(self, fit: Fit, scale: float, loss: int) -> tuple[float, Floats]:
        """The cost of a fit, and each pick's robust weight."""
        weights = np.empty(len(fit.residual_s))
        return weigh(fit.residual_s, self.problem.sigma_s, scale, loss, weights), weights

    def run(
        self,
        fit: Fit,
        loss: int,
        tolerance_km: float,
        scale: float | None = None,
        known: Sequence[Fit] = (),
    ) -> Fit:
        """Descend until steps are small, or until a minimum that is already `known` is near.

        Without a `scale`, it shrinks with the residuals, so that blunders drop out gradually.
        """
        damping, width = 1e-4, scale or self.scale(fit)
        cost, weights = self.weigh(fit, width, loss)
        for _ in range(_MOST_STEPS):
            trial = self._stepped(fit, weights, damping)
            if math.dist(trial[:3], fit.trial[:3]) < tolerance_km and (
                abs(trial[3] - fit.trial[3]) < tolerance_km
            ):
                break
            for minimum in known:
                if math.dist(trial[:3], minimum.trial[:3]) < 5.0 * tolerance_km:
                    return minimum
            candidate = self.at(trial)
            if self.weigh(candidate, width, loss)[0] < cost:
                fit, damping = candidate, damping / 10.0
                width = scale or min(width, self.scale(fit))
                cost, weights = self.weigh(fit, width, loss)
            else:
                damping = max(damping * 8.0, 1e-3)
        return fit

    def _stepped(self, fit: Fit, weights: Floats, damping: float) -> Floats:
        step = self._solve(fit, fit.residual_s, weights, damping, self.depth_fixed)
        wanted_km = fit.trial[2] + step[2]
        if self.depth_fixed or self.top_km <= wanted_km <= _DEEPEST_KM:
            return fit.trial + step
        # Go most of the way to the bound, and solve for the rest as if depth were fixed there.
        sink_km = 0.8 * (min(max(wanted_km, self.top_km), _DEEPEST_KM) - fit.trial[2])
        step = self._solve(fit, fit.residual_s - sink_km * fit.slopes[2], weights, damping, True)
        step[2] = sink_km
        return fit.trial + step

    def _solve(
        self, fit: Fit, residual_s: Floats, weights: Floats, damping: float, hold_depth: bool
    ) -> Floats:
        step, sigma_s = np.empty(4), self.problem.sigma_s
        damped_step(
            fit.slopes, residual_s, sigma_s, weights, damping, hold_depth, self._system, step
        )
        return step
