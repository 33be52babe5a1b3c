"""The compiled loops of receiver functions."""

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..compiled import kernel


@kernel
def _turns(layer: Floats, slowness: float, omega_step: float, count: int) -> Floats:
    """Cosine and sine of the phase that P, and then S, gains across a layer at each frequency."""
    turns = np.empty((4, count))
    for wave in range(2):
        step = omega_step * layer[0] * math.sqrt(layer[1 + wave] ** -2 - slowness**2)
        step_cos, step_sin, cos, sin = math.cos(step), math.sin(step), 1.0, 0.0
        for k in range(count):
            turns[2 * wave, k], turns[2 * wave + 1, k] = cos, sin
            cos, sin = cos * step_cos - sin * step_sin, sin * step_cos + cos * step_sin
    return turns


@kernel
def _cross(state: Floats, layer: Floats, p: float, turns: Floats) -> None:
    """Carry two solutions to the foot of a layer.

    Each is ux, τzz, uz / i and τxz / i, with stresses divided by −iω, which keeps all four real.
    They are split into sums and differences of the down- and upgoing waves, turned and rejoined.
    """
    _, vp, vs, density = layer
    qp, qs = math.sqrt(vp**-2 - p * p), math.sqrt(vs**-2 - p * p)
    shear = 2.0 * density * vs * vs * p
    rest, light = density - shear * p, 1.0 / density
    over_p, over_s = light / qp, light / qs
    cos_p, sin_p, cos_s, sin_s = turns[0], turns[1], turns[2], turns[3]
    for first in (0, 4):
        ux, tzz, uz, txz = state[first], state[first + 1], state[first + 2], state[first + 3]
        for k in range(len(ux)):
            p_sum, s_gap = (shear * ux[k] + tzz[k]) * light, (rest * ux[k] - p * tzz[k]) * over_s
            p_gap, s_sum = (rest * uz[k] + p * txz[k]) * over_p, (txz[k] - shear * uz[k]) * light
            p_sum, p_gap = p_sum * cos_p[k] + p_gap * sin_p[k], p_gap * cos_p[k] - p_sum * sin_p[k]
            s_sum, s_gap = s_sum * cos_s[k] - s_gap * sin_s[k], s_gap * cos_s[k] + s_sum * sin_s[k]
            ux[k], tzz[k] = p * p_sum + qs * s_gap, rest * p_sum - shear * qs * s_gap
            uz[k], txz[k] = qp * p_gap - p * s_sum, shear * qp * p_gap + rest * s_sum


@kernel
def _ratio(state: Floats, half_space: Floats, p: float, out: NDArray[np.complex128]) -> None:
    """The mixture of the two solutions in which no S comes up from the half-space."""
    _, _, vs, density = half_space
    qs, shear = math.sqrt(vs**-2 - p * p), 2.0 * density * vs * vs * p
    rest = density - shear * p
    for k in range(len(out)):
        level = complex(
            (p * state[1, k] - rest * state[0, k]) / qs, state[3, k] - shear * state[2, k]
        )
        upright = complex(
            (p * state[5, k] - rest * state[4, k]) / qs, state[7, k] - shear * state[6, k]
        )
        out[k] = -1j * upright / level


@kernel
def radial_over_vertical(
    layers: Floats, changed: Floats, slowness: float, omega_step: float, count: int
) -> NDArray[np.complex128]:
    """The spectral ratio at the free surface; then with each layer in turn as in `changed`."""
    ratios, last = np.empty((1 + len(changed), count), np.complex128), len(layers) - 1
    turns = [_turns(layer, slowness, omega_step, count) for layer in layers]
    state = np.zeros((8, count))
    state[0], state[6] = 1.0, 1.0
    for index in range(last):
        if len(changed):
            other = state.copy()
            _cross(
                other, changed[index], slowness, _turns(changed[index], slowness, omega_step, count)
            )
            for below in range(index + 1, last):
                _cross(other, layers[below], slowness, turns[below])
            _ratio(other, layers[last], slowness, ratios[1 + index])
        _cross(state, layers[index], slowness, turns[index])
    _ratio(state, layers[last], slowness, ratios[0])
    if len(changed):
        _ratio(state, changed[last], slowness, ratios[1 + last])
    return ratios


@kernel
def add_spikes(cross: Floats, auto: Floats, most: int, least_gain: float) -> tuple[Floats, float]:
    """Spikes, each at the best lag for what the others leave, and the energy that they explain.

    Taking a spike's part from the record takes the source's autocorrelation from `cross`, so no
    transform is needed in the loop.
    """
    spikes, left, explained = np.zeros(len(cross)), cross.copy(), 0.0
    for _ in range(most):
        best = np.abs(left).argmax()
        height = left[best] / auto[0]
        gain = height * left[best]
        spikes[best] += height
        explained += gain
        if gain <= least_gain:
            break
        for k in range(len(left)):
            left[k] -= height * auto[abs(k - best)]
    return spikes, explained
