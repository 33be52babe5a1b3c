"""The receiver function of a stack of flat, elastic layers, with all its reverberations."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import RiftscopeError
from ..profile import VelocityProfile
from ..surface.layers import stack_of
from . import kernels

FIRST_S = -5.0
_GAUSS_REACH = 7.5  # the filter is below 1e-6 at this ω / a
_LEAST_PERIOD_S = 100.0  # reverberations must have died before the transform wraps round


def gaussian(count: int, step_s: float, gauss: float) -> Floats:
    """exp(−ω²/4a²) for a real transform of so many samples, scaled so a unit spike peaks at 1."""
    gain = np.exp(-((np.pi * np.fft.rfftfreq(count, step_s) / gauss) ** 2))
    return np.asarray(gain / np.fft.irfft(gain, count)[0])


def usual_step_s(gauss: float) -> float:
    return 0.1 if gauss <= 1.5 else 0.05 if gauss <= 6.0 else 0.02


def rock_layers(profile: VelocityProfile) -> Floats:
    """Rows of thickness, Vp, Vs and density, from the top of the rock down."""
    stack = stack_of(profile, "rayleigh", False)
    return np.ascontiguousarray(stack.rows[stack.water :])


def responses(
    layers: Floats,
    slowness_s_km: float,
    gauss: float,
    step_s: float,
    time_s: Floats,
    changed: Floats | None = None,
    pulse: Floats | None = None,
) -> Floats:
    """[model, time]: of the layers, and then with each in turn replaced by that of `changed`.

    `pulse` is an averaging function from its peak on, to use in place of the plain Gaussian.
    """
    if not 0.0 <= slowness_s_km * (fastest := layers[:, 1].max()) < 0.999:
        raise RiftscopeError(
            f"P with a slowness of {slowness_s_km:g} s/km cannot rise through {fastest:g} km/s. "
            "Teleseismic P has 0.04 to 0.08 s/km."
        )
    ringing_s = 8.0 * np.sum(layers[:, 0] / layers[:, 2], where=layers[:, 2] < 2.0)
    period_s = max(2.0 * np.ptp(time_s), _LEAST_PERIOD_S, 25.0 * ringing_s)
    count = 1 << int(np.ceil(np.log2(min(period_s / step_s, 2.0**18))))
    omega_step = 2.0 * np.pi / (count * step_s)
    kept = min(int(_GAUSS_REACH * gauss / omega_step) + 1, count // 2 + 1)
    ratios = kernels.radial_over_vertical(
        layers, layers[:0] if changed is None else changed, slowness_s_km, omega_step, kept
    )
    gain = (
        gaussian(count, step_s, gauss)
        if pulse is None
        else 2.0 * np.fft.rfft(pulse, count).real - pulse[0]
    )
    series = np.fft.irfft(ratios * gain[:kept], count)
    whole, share = np.divmod(time_s / step_s, 1.0)
    at = whole.astype(int)
    return np.asarray(series[:, at % count] * (1.0 - share) + series[:, (at + 1) % count] * share)


def synthetic_receiver_function(
    profile: VelocityProfile, slowness_s_km: float, gauss: float, time_s: ArrayLike
) -> Floats:
    """The radial one, with direct P at 0 s and a free surface at the top of the rock."""
    if not 0.05 <= gauss <= 50.0:
        raise RiftscopeError(f"The Gaussian must be from 0.05 to 50, not {gauss:g}.")
    times, step_s = np.atleast_1d(np.asarray(time_s, dtype=float)), usual_step_s(gauss)
    while gauss * step_s > 0.13:  # so that times between the samples can be interpolated
        step_s /= 2.0
    return np.asarray(responses(rock_layers(profile), slowness_s_km, gauss, step_s, times)[0])
