"""Modes of a stack of layers, from its dynamic stiffness.

The stiffness K(ω, k) relates displacements at the interfaces to the forces that hold them. It is
singular at a mode, and its negative pivots count the modes slower than ω/k (Wittrick and
Williams). Every root is bracketed by that count, so none can be skipped or invented.

A stack is an array of rows (thickness, Vp, Vs, density): `water` fluid rows, then rock, then the
half-space. Motion is Aki and Richards's (r1, r2). A Love wave uses r1 alone.
"""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import kernel

Blocks = tuple[float, float, float, float, float, float]
TOLERANCE = 1e-11
STEP = 1e-6
BY_VP, BY_VS, BY_DENSITY = 0, 1, 2


@kernel
def _tanh_ratio(square: float, length: float) -> float:
    """tanh(a length) / a for a² = `square`, of either sign."""
    x = square * length * length
    if abs(x) < 0.5:
        above = 2027025.0 + x * (270270.0 + x * (6930.0 + x * 36.0))
        return length * above / (2027025.0 + x * (945945.0 + x * (51975.0 + x * (630.0 + x))))
    root = math.sqrt(abs(x))
    return length * (math.tanh(root) if x > 0.0 else math.tan(root)) / root


@kernel
def _blocks(love: bool, w: float, k: float, h: float, vp: float, vs: float, rho: float) -> Blocks:
    """Stiffness (11, 12, 22) of motion even about a layer's middle, then of odd motion.

    A half-space, with h = 0, has its own stiffness in the first three.
    """
    mu, inertia, b2 = rho * vs * vs, rho * w * w, k * k - (w / vs) ** 2
    a2, g = k * k - (w / vp) ** 2, k * k + b2
    if h == 0.0:
        a, b = math.sqrt(a2), math.sqrt(b2)
        if love:
            return mu * b, 0.0, 1.0, 0.0, 0.0, 0.0
        d = 1.0 / (k * k - a * b)
        return inertia * a * d, mu * k * (g - 2.0 * a * b) * d, inertia * b * d, 0.0, 0.0, 0.0
    tb = _tanh_ratio(b2, 0.5 * h)
    if love:
        return mu * b2 * tb, 0.0, 1.0, mu / tb, 0.0, 1.0
    ta = _tanh_ratio(a2, 0.5 * h)
    d, e = 1.0 / (k * k * tb - a2 * ta), 1.0 / (k * k * ta - b2 * tb)
    return (
        inertia * a2 * ta * tb * d,
        mu * k * (2.0 * a2 * ta - g * tb) * d,
        inertia * d,
        inertia * e,
        mu * k * (2.0 * b2 * tb - g * ta) * e,
        inertia * b2 * ta * tb * e,
    )


@kernel
def _parts(w: float, k: float, h: float, speed: float) -> int:
    """Into how many parts a layer is cut, so that none resonates with its faces held still."""
    square = ((w / speed) ** 2 - k * k) * h * h
    return 1 if square < 6.25 else int(math.sqrt(square) / 2.5) + 1


@kernel
def _sea(stack: Floats, water: int, w: float, k: float) -> tuple[float, float, int]:
    """Stress and displacement at the seafloor, and the sea's modes over a rigid floor."""
    stress, motion, count = 0.0, 1.0, 0
    for row in range(water):
        h, vp, rho = stack[row, 0], stack[row, 1], stack[row, 3]
        square, parts = k * k - (w / vp) ** 2, 2 * _parts(w, k, h, vp)
        ratio, inertia = _tanh_ratio(square, h / parts), rho * w * w
        for _ in range(parts):
            below = stress - inertia * ratio * motion
            motion -= square * ratio * stress / inertia
            count += below * stress < 0.0
            size = math.hypot(below / (inertia * h), motion)
            stress, motion = below / size, motion / size
    return stress, motion, count + (stress * motion > 0.0)


@kernel
def _factor(
    stack: Floats, water: int, love: bool, w: float, k: float, kept: Floats
) -> tuple[float, int]:
    """Eliminate from the half-space up: a function that is 0 at a mode, and the slower modes.

    `kept`, unless empty, takes each node's inverse pivot and its coupling to the node above.
    """
    last, node, count = len(stack) - 1, len(kept) - 1, 0
    z11, z12, z22, _, _, _ = _blocks(
        love, w, k, 0.0, stack[last, 1], stack[last, 2], stack[last, 3]
    )
    for row in range(last - 1, water - 1, -1):
        parts = _parts(w, k, stack[row, 0], stack[row, 2])
        s11, s12, s22, a11, a12, a22 = _blocks(
            love, w, k, stack[row, 0] / parts, stack[row, 1], stack[row, 2], stack[row, 3]
        )
        p11, p12, p22 = 0.5 * (s11 + a11), 0.5 * (s12 + a12), 0.5 * (s22 + a22)
        q11, q12, q22 = 0.5 * (s11 - a11), 0.5 * (s12 - a12), 0.5 * (s22 - a22)
        for _ in range(parts):
            m11, m12, m22 = z11 + p11, z12 + p12, z22 + p22
            det = m11 * m22 - m12 * m12
            if det == 0.0:
                det = 1e-16 * (m11 * m11 + m22 * m22)
            count += 1 if det < 0.0 else 2 * (m11 < 0.0)
            i11, i12, i22 = m22 / det, -m12 / det, m11 / det
            g11, g12 = i11 * q11 + i12 * q12, -(i11 * q12 + i12 * q22)
            g21, g22 = i12 * q11 + i22 * q12, -(i12 * q12 + i22 * q22)
            z11 = p11 - q11 * g11 - q12 * g21
            z12 = -p12 - q11 * g12 - q12 * g22
            z22 = p22 + q12 * g12 + q22 * g22
            if node > 0:
                kept[node, 0], kept[node, 1], kept[node, 2] = i11, i12, i22
                kept[node, 3], kept[node, 4], kept[node, 5], kept[node, 6] = g11, g12, g21, g22
                node -= 1
    stress, motion, in_sea = _sea(stack, water, w, k)
    z22 += stress / motion
    det = z11 * z22 - z12 * z12
    count += in_sea + (1 if det < 0.0 else 2 * (z11 < 0.0))
    if node == 0:
        kept[0, 0], kept[0, 1], kept[0, 2] = z22, -z12, z11
        kept[0, :3] /= det if det != 0.0 else 1e-16 * (z11 * z11 + z22 * z22)
    return det * motion, count


@kernel
def _root(stack: Floats, water: int, love: bool, w: float, mode: int, guess: float) -> float:
    """Phase velocity by secants inside a bracket that the count keeps. NaN without a mode."""
    nothing = np.empty((0, 7))
    ceiling = stack[-1, 2] * (1.0 - 1e-9)
    low, high, is_trapped = 0.0, ceiling, False
    c = guess if 0.0 < guess < ceiling else ceiling
    before, f_before = math.nan, math.nan
    for turn in range(200):
        f, count = _factor(stack, water, love, w, w / c, nothing)
        if count > mode:
            high, is_trapped = c, True
        elif c == ceiling:
            return math.nan
        else:
            low = c
        if is_trapped and high - low < 4.0 * TOLERANCE * high:
            break
        toward = -1.0 if count > mode else 1.0
        step = toward * 1e-4 * c if turn == 0 else -f * (c - before) / (f - f_before)
        if abs(step) < TOLERANCE * c:
            step = toward * 2.0 * TOLERANCE * c
        before, f_before = c, f
        c += step
        if not low < c < high or (turn > 7 and turn % 2 == 0):
            c = 0.5 * (low + high) if is_trapped else ceiling
    return float(0.5 * (low + high))


@kernel
def _shape(stack: Floats, water: int, love: bool, w: float, k: float) -> tuple[Floats, Ints]:
    """Displacement at the nodes, and each row's first node.

    Inverse iteration finds it even for a mode that is buried and leaves the surface still.
    """
    first = np.zeros(len(stack), np.int64)
    for row in range(water, len(stack) - 1):
        first[row + 1] = first[row] + _parts(w, k, stack[row, 0], stack[row, 2])
    nodes = first[-1] + 1
    kept, u = np.zeros((nodes, 7)), np.empty((nodes, 2))
    _factor(stack, water, love, w, k, kept)
    for n in range(nodes):
        u[n, 0], u[n, 1] = 1.0 / (1.0 + n), 0.0 if love else 0.7 / (2.0 + n)
    for _ in range(3):
        for n in range(nodes - 1, 0, -1):
            u[n - 1, 0] -= kept[n, 3] * u[n, 0] + kept[n, 5] * u[n, 1]
            u[n - 1, 1] -= kept[n, 4] * u[n, 0] + kept[n, 6] * u[n, 1]
        x, z = 0.0, 0.0
        for n in range(nodes):
            x, z = (
                kept[n, 0] * u[n, 0] + kept[n, 1] * u[n, 1] - kept[n, 3] * x - kept[n, 4] * z,
                kept[n, 1] * u[n, 0] + kept[n, 2] * u[n, 1] - kept[n, 5] * x - kept[n, 6] * z,
            )
            u[n, 0], u[n, 1] = x, z
    return u, first


@kernel
def _work(blocks: Blocks, moments: Blocks) -> float:
    total = 0.0
    for index in range(6):
        total += blocks[index] * moments[index]
    return total


@kernel
def _moments(u: Floats, top: int, bottom: int) -> Blocks:
    """Products of the displacements in one row, such that `_work` gives uᵀ K u."""
    if top == bottom:
        return u[top, 0] ** 2, 2.0 * u[top, 0] * u[top, 1], u[top, 1] ** 2, 0.0, 0.0, 0.0
    s11 = s12 = s22 = a11 = a12 = a22 = 0.0
    for n in range(top, bottom):
        sx, sz = u[n + 1, 0] + u[n, 0], u[n + 1, 1] - u[n, 1]
        ax, az = u[n + 1, 0] - u[n, 0], u[n + 1, 1] + u[n, 1]
        s11, s12, s22 = s11 + 0.5 * sx * sx, s12 + sx * sz, s22 + 0.5 * sz * sz
        a11, a12, a22 = a11 + 0.5 * ax * ax, a12 + ax * az, a22 + 0.5 * az * az
    return s11, s12, s22, a11, a12, a22


@kernel
def _sea_stiffness(stack: Floats, water: int, w: float, k: float) -> float:
    stress, motion, _ = _sea(stack, water, w, k)
    return stress / motion


@kernel
def _energies(
    stack: Floats, water: int, love: bool, w: float, k: float, u: Floats, first: Ints, out: Floats
) -> float:
    """k ∂(uᵀKu)/∂k. `out` takes m ∂(uᵀKu)/∂m for each row's Vp, Vs and density.

    These are the energy integrals of Rayleigh's principle, exact for uniform layers.
    """
    by_k, last = 0.0, len(stack) - 1
    for row in range(water, last + 1):
        vp, vs, rho = stack[row, 1], stack[row, 2], stack[row, 3]
        bottom = first[min(row + 1, last)]
        moments = _moments(u, first[row], bottom)
        h = stack[row, 0] / (bottom - first[row]) if row < last else 0.0
        step = STEP if row < last else min(STEP, 1e-3 * (1.0 - w / (k * vs)))
        out[BY_VP, row] = out[BY_VS, row] = 0.0
        out[BY_DENSITY, row] = _work(_blocks(love, w, k, h, vp, vs, rho), moments)
        for sign in (-1.0, 1.0):
            scale, share = 1.0 + sign * step, 0.5 * sign / step
            by_k += share * _work(_blocks(love, w, k * scale, h, vp, vs, rho), moments)
            out[BY_VS, row] += share * _work(_blocks(love, w, k, h, vp, vs * scale, rho), moments)
            out[BY_VP, row] += share * _work(_blocks(love, w, k, h, vp * scale, vs, rho), moments)
    for row in range(water):
        out[BY_VP, row] = out[BY_VS, row] = out[BY_DENSITY, row] = 0.0
        for sign in (-1.0, 1.0):
            scale, share = 1.0 + 0.1 * sign * STEP, 5.0 * sign / STEP * u[0, 1] ** 2
            if row == 0:
                by_k += share * _sea_stiffness(stack, water, w, k * scale)
            for which, column in ((BY_VP, 1), (BY_DENSITY, 3)):
                changed = stack[:water].copy()
                changed[row, column] *= scale
                out[which, row] += share * _sea_stiffness(changed, water, w, k)
    return by_k


@kernel
def solve_modes(
    stack: Floats, water: int, love: bool, omegas: Floats, mode: int
) -> tuple[Floats, Floats, Floats]:
    """Phase and group velocity, and ∂ln c/∂ln m by [frequency, parameter, row]."""
    phase, group = np.full(len(omegas), np.nan), np.full(len(omegas), np.nan)
    kernels = np.full((len(omegas), 3, len(stack)), np.nan)
    guess = math.nan
    for n in range(len(omegas)):
        w = omegas[n]
        if n > 0:
            guess = phase[n - 1] * (w / omegas[n - 1]) ** (1.0 - phase[n - 1] / group[n - 1])
        c = _root(stack, water, love, w, mode, guess)
        if math.isnan(c):
            continue
        u, first = _shape(stack, water, love, w, w / c)
        by_k = _energies(stack, water, love, w, w / c, u, first, kernels[n])
        by_speeds = 0.0
        for row in range(len(stack)):
            for which in range(3):
                kernels[n, which, row] /= by_k
            by_speeds += kernels[n, BY_VP, row] + kernels[n, BY_VS, row]
        # To raise every velocity is to lower the frequency, so the kernels add up to c / U.
        phase[n], group[n] = c, c / by_speeds
    return phase, group, kernels


@kernel
def mode_shape(stack: Floats, water: int, love: bool, w: float, c: float) -> Floats:
    """r1 to r4 at the top of each row of rock, scaled so that ∫ density (r1² + r2²) dz = 1."""
    k, last = w / c, len(stack) - 1
    u, first = _shape(stack, water, love, w, k)
    energies, out = np.zeros((3, len(stack))), np.full((len(stack), 4), np.nan)
    _energies(stack, water, love, w, k, u, first, energies)
    by_speeds = 0.0
    for row in range(len(stack)):
        by_speeds += energies[BY_VP, row] + energies[BY_VS, row]
    scale = math.copysign(w * math.sqrt(2.0 / abs(by_speeds)), u[0, 0] if love else u[0, 1])
    for row in range(water, last + 1):
        n = first[row]
        h = stack[row, 0] / (first[row + 1] - n) if row < last else 0.0
        s11, s12, s22, a11, a12, a22 = _blocks(
            love, w, k, h, stack[row, 1], stack[row, 2], stack[row, 3]
        )
        x, z = scale * u[n, 0], scale * u[n, 1]
        out[row, 0], out[row, 1] = x, z
        if row == last:
            out[row, 2], out[row, 3] = -(s11 * x + s12 * z), -(s12 * x + s22 * z)
            continue
        sx, sz = 0.5 * (scale * u[n + 1, 0] + x), 0.5 * (scale * u[n + 1, 1] - z)
        ax, az = sx - x, sz + z
        out[row, 2] = a11 * ax + a12 * az - s11 * sx - s12 * sz
        out[row, 3] = s12 * sx + s22 * sz - a12 * ax - a22 * az
    return out
