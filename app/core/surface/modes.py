"""Dispersion, eigenfunctions and sensitivity of Rayleigh and Love waves in a 1-D model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import RiftscopeError
from ..profile import VelocityProfile
from . import mode_kernels
from .layers import Stack, stack_of

_FREQUENCY_STEP = 2e-4
_MOST_WAVELENGTHS = 2e5


@dataclass(frozen=True)
class Dispersion:
    """Velocities by period; NaN where the mode does not exist."""

    period_s: Floats
    phase_km_s: Floats
    group_km_s: Floats


@dataclass(frozen=True)
class Sensitivity(Dispersion):
    """Derivatives by [period, row of the profile], each with the other two columns held."""

    phase_by_vs: Floats
    phase_by_vp: Floats
    phase_by_density: Floats
    group_by_vs: Floats
    group_by_vp: Floats
    group_by_density: Floats


@dataclass(frozen=True)
class Eigenfunctions(Dispersion):
    """By [period, depth], scaled so that ∫ density (horizontal² + vertical²) dz = 1.

    A Rayleigh wave moves as (horizontal, i vertical) exp(ikx - iωt) with z down, so that opposite
    signs mean retrograde motion. A Love wave has no vertical part. NaN above the rock.
    """

    depth_km: Floats
    horizontal: Floats
    vertical: Floats
    horizontal_slope: Floats
    """The derivative by depth in km; on an interface, below it."""
    vertical_slope: Floats


def _checked(periods_s: ArrayLike, mode: int) -> Floats:
    periods = np.atleast_1d(np.asarray(periods_s, dtype=float))
    if periods.ndim != 1 or not np.all(np.isfinite(periods) & (periods > 0.0)):
        raise RiftscopeError("Periods must be a list of numbers above 0 s.")
    if mode < 0:
        raise RiftscopeError(f"Modes count from 0, the fundamental; there is no mode {mode}.")
    return periods


def _solve(stack: Stack, wave: str, omegas: Floats, mode: int) -> tuple[Floats, Floats, Floats]:
    rows = stack.rows
    crossing_s = np.sum(rows[:, 0] / np.where(rows[:, 2] > 0.0, rows[:, 2], rows[:, 1]))
    if crossing_s * omegas.max(initial=0.0) > 2.0 * np.pi * _MOST_WAVELENGTHS:
        shortest_s = 2.0 * np.pi / omegas.max()
        raise RiftscopeError(f"A period of {shortest_s:g} s is too short for a model this deep.")
    return mode_kernels.solve_modes(rows, stack.water, wave == "love", omegas, int(mode))


def dispersion(
    profile: VelocityProfile, wave: str, periods_s: ArrayLike, mode: int = 0, flatten: bool = False
) -> Dispersion:
    """Phase and group velocity of a "rayleigh" or "love" mode; 0 is the fundamental.

    The first row is the free surface and the last the half-space. Without Vs, Vp/Vs is 1.73;
    without density, it is 0.32 Vp + 0.77. `flatten` allows for the Earth's curvature.
    """
    periods = _checked(periods_s, mode)
    phase, group, _ = _solve(stack_of(profile, wave, flatten), wave, 2.0 * np.pi / periods, mode)
    return Dispersion(periods, phase, group)


def sensitivity(
    profile: VelocityProfile, wave: str, periods_s: ArrayLike, mode: int = 0, flatten: bool = False
) -> Sensitivity:
    """Derivatives of phase and group velocity by each row's Vs, Vp and density.

    Those of c follow from the eigenfunctions, and those of U from 1/U = d(ω/c)/dω.
    """
    periods, stack = _checked(periods_s, mode), stack_of(profile, wave, flatten)
    omegas = np.outer(2.0 * np.pi / periods, 1.0 + _FREQUENCY_STEP * np.array([1.0, 0.0, -1.0]))
    phase, group, relative = _solve(stack, wave, omegas.ravel(), mode)
    phase, group = phase.reshape(-1, 3), group[1::3]
    values = np.where(stack.unflattened > 0.0, stack.unflattened, np.inf).T
    by_log = relative.reshape(len(periods), 3, *values.shape) / values
    above, at, below = np.moveaxis(by_log * (omegas / phase)[..., None, None], 1, 0)
    # Next to a cut-off the mode exists on one side only.
    change = np.where(np.isnan(below), above - at, 0.5 * (above - below))
    change = np.where(np.isnan(above), at - below, change)
    of_group = change * (group**2 / (_FREQUENCY_STEP * omegas[:, 1]))[:, None, None]
    layers, rows = np.arange(len(stack.upper)), len(profile.depth_km)
    weights = np.zeros((len(layers), rows + 1))
    weights[layers, stack.upper], weights[layers, stack.upper + 1] = 1.0 - stack.share, stack.share
    c = (by_log[:, 1] * phase[:, 1, None, None]) @ weights[:, :rows]
    u = of_group @ weights[:, :rows]
    order = (mode_kernels.BY_VS, mode_kernels.BY_VP, mode_kernels.BY_DENSITY)
    return Sensitivity(
        periods, phase[:, 1], group, *(each[:, which] for each in (c, u) for which in order)
    )


def eigenfunctions(
    profile: VelocityProfile,
    wave: str,
    periods_s: ArrayLike,
    depths_km: ArrayLike,
    mode: int = 0,
    flatten: bool = False,
) -> Eigenfunctions:
    """A mode's displacement and its slope at depths below sea level."""
    periods, depths = _checked(periods_s, mode), np.atleast_1d(np.asarray(depths_km, dtype=float))
    stack = stack_of(profile, wave, flatten, depths)
    omegas = 2.0 * np.pi / periods
    phase, group, _ = _solve(stack, wave, omegas, mode)
    row = np.searchsorted(stack.top_km, depths + 2e-6, "right") - 1
    shapes = np.full((len(periods), len(depths), 4), np.nan)
    for n in np.flatnonzero(np.isfinite(phase)):
        whole = mode_kernels.mode_shape(
            stack.rows, stack.water, wave == "love", omegas[n], phase[n]
        )
        shapes[n, row >= 0] = whole[row[row >= 0]]
    r1, r2, r3, r4 = np.moveaxis(shapes, 2, 0)
    _, vp, vs, density = stack.rows[np.maximum(row, stack.water)].T
    rigidity, modulus = density * vs**2, density * vp**2
    k = (omegas / phase)[:, None] * (wave == "rayleigh")
    slopes = r3 / rigidity + k * r2, (r4 - k * (modulus - 2.0 * rigidity) * r1) / modulus
    return Eigenfunctions(periods, phase, group, depths, r1, r2, *slopes)


def kernels_by_depth(
    profile: VelocityProfile, wave: str, period_s: float, edges_km: Floats, mode: int, flatten: bool
) -> tuple[Floats, dict[str, Floats]]:
    """Depths between these edges, and each derivative of `Sensitivity` there for each km."""
    stack = stack_of(profile, "rayleigh", False, edges_km)
    vp, vs, density = map(tuple, stack.unflattened.T)
    thin = VelocityProfile(tuple(stack.top_km), vp, vs, density, layered=True)
    found, thickness_km = sensitivity(thin, wave, [period_s], mode, flatten), stack.rows[:-1, 0]
    shown = stack.top_km[:-1] < edges_km[-1]
    return (stack.top_km[:-1] + 0.5 * thickness_km)[shown], {
        name: (values[0, :-1] / thickness_km)[shown]
        for name, values in vars(found).items()
        if "_by_" in name
    }
