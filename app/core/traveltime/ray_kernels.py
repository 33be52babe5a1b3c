"""Exact first arrivals in a flat stack of layers, each with a linear velocity gradient.

A ray of horizontal slowness p takes T = p x + τ(p), where τ sums the legs that it crosses. The
first arrival is the earliest of the direct ray, the head waves and the turning rays, sought both
below and above the two ends. In a shadow it is the wave that creeps along the velocity maximum.

`layers` has rows (top_km, bottom_km, v_top, v_bottom). `legs` is scratch space with rows
(thickness_km, v_in, v_out); a leg that is crossed twice has twice its thickness.
"""

import math

from ..arrays import Floats, Ints
from ..compiled import kernel

_TURNING_SAMPLES = 8  # per layer, to tell the branches of a triplication apart
_OFFSET_TOLERANCE_KM = 1e-7


@kernel
def _cosine(slowness: float, velocity: float) -> float:
    return math.sqrt(max(0.0, 1.0 - (slowness * velocity) ** 2))


@kernel
def _offset(legs: Floats, count: int, slowness: float) -> float:
    total = 0.0
    for leg in range(count):
        v_in, v_out = legs[leg, 1], legs[leg, 2]
        cosines = _cosine(slowness, v_in) + _cosine(slowness, v_out)
        total += legs[leg, 0] * (v_in + v_out) / max(cosines, 1e-30)
    return total * slowness


@kernel
def _intercept(legs: Floats, count: int, slowness: float) -> float:
    total = 0.0
    for leg in range(count):
        thickness, v_in, v_out = legs[leg, 0], legs[leg, 1], legs[leg, 2]
        cos_in = _cosine(slowness, v_in)
        if abs(v_out - v_in) < 1e-8:
            total += thickness * cos_in / v_in
        else:
            cos_out = _cosine(slowness, v_out)
            ratio = v_out * (1.0 + cos_in) / (v_in * (1.0 + cos_out))
            total += thickness / (v_out - v_in) * (math.log(ratio) + cos_out - cos_in)
    return total


@kernel
def _velocity(layers: Floats, layer: int, depth: float) -> float:
    share = (depth - layers[layer, 0]) / (layers[layer, 1] - layers[layer, 0])
    return float(layers[layer, 2] + share * (layers[layer, 3] - layers[layer, 2]))


@kernel
def _direct_slowness(legs: Floats, count: int, fastest: float, height: float, x: float) -> float:
    # The offset is concave in the tangent of the flattest angle, so Newton's method from the
    # straight line's tangent climbs to the root without overshooting.
    tangent = x / height
    for _ in range(60):
        if tangent > 1e8:
            return 1.0 / fastest
        reach, slope = 0.0, 0.0
        for leg in range(count):
            k_in, k_out = legs[leg, 1] / fastest, legs[leg, 2] / fastest
            r_in = math.sqrt(1.0 + (1.0 - k_in * k_in) * tangent * tangent)
            r_out = math.sqrt(1.0 + (1.0 - k_out * k_out) * tangent * tangent)
            term = legs[leg, 0] * (k_in + k_out) / (r_in + r_out)
            reach += term * tangent
            slope += term / (r_in * r_out)
        if x - reach < _OFFSET_TOLERANCE_KM:
            break
        tangent += (x - reach) / slope
    return tangent / math.sqrt(1.0 + tangent * tangent) / fastest


@kernel
def _overshoot(legs: Floats, count: int, gradient: float, v_turn: float, x: float) -> float:
    """How far beyond x a ray lands that turns at v_turn, in the leg that this call completes."""
    legs[count, 0] = 2.0 * (v_turn - legs[count, 1]) / gradient
    legs[count, 2] = v_turn
    return _offset(legs, count + 1, 1.0 / v_turn) - x


@kernel
def _turning_ray(
    legs: Floats, count: int, gradient: float, v_low: float, v_far: float, x: float
) -> tuple[float, float]:
    """Time and slowness of the earliest ray that turns in one layer between v_low and v_far."""
    # Beyond this velocity the turning leg alone is longer than x.
    v_high = min(v_far, math.hypot(legs[count, 1], gradient * x / 2.0) * (1.0 + 1e-9))
    best_time, best_slowness = math.inf, 0.0
    if v_high <= v_low:
        return best_time, best_slowness
    base, span = v_low * v_low, v_high * v_high - v_low * v_low
    previous = _overshoot(legs, count, gradient, v_low, x)
    for sample in range(1, _TURNING_SAMPLES + 1):
        near, far = (sample - 1) / _TURNING_SAMPLES, sample / _TURNING_SAMPLES
        current = _overshoot(legs, count, gradient, math.sqrt(base + span * far * far), x)
        short, long = previous, current
        previous = current
        if short <= 0.0 < long:
            for _ in range(60):  # regula falsi, Illinois variant
                middle = (near * long - far * short) / (long - short)
                miss = _overshoot(legs, count, gradient, math.sqrt(base + span * middle**2), x)
                if abs(miss) < 100.0 * _OFFSET_TOLERANCE_KM:
                    break
                if miss * long < 0.0:
                    near, short = far, long
                else:
                    short *= 0.5
                far, long = middle, miss
        elif long > 0.0 or sample < _TURNING_SAMPLES:
            continue
        slowness = 1.0 / legs[count, 2]
        time = slowness * x + _intercept(legs, count + 1, slowness)
        if time < best_time:
            best_time, best_slowness = time, slowness
    return best_time, best_slowness


@kernel
def _refracted_ray(
    layers: Floats, legs: Floats, count: int, fastest: float, start: float, step: int, x: float,
    limit: float,
) -> tuple[float, float]:  # fmt: skip
    """The earliest ray under `limit` that goes on from depth `start`, down (step 1) or up (-1)."""
    best_time, best_slowness = limit, -1.0
    ceiling = 0.0
    for layer in range(len(layers)):
        ceiling = max(ceiling, layers[layer, 2], layers[layer, 3])
    for index in range(len(layers)):
        layer = index if step > 0 else len(layers) - 1 - index
        near = max(start, layers[layer, 0]) if step > 0 else min(start, layers[layer, 1])
        far = layers[layer, 1] if step > 0 else layers[layer, 0]
        thickness = (far - near) * step
        if thickness <= 0.0:
            continue
        v_near, v_far = _velocity(layers, layer, near), _velocity(layers, layer, far)
        if max(v_near, v_far) > fastest:
            v_low = max(v_near, fastest)
            intercept = _intercept(legs, count, 1.0 / v_low)
            if intercept + x / ceiling >= best_time:
                break  # the intercept only grows from here on
            time = intercept + x / v_near
            if v_near > fastest and time < best_time and _offset(legs, count, 1.0 / v_near) <= x:
                best_time, best_slowness = time, 1.0 / v_near
            if v_far > v_low and intercept + x / v_far < best_time:
                legs[count, 1] = v_near
                gradient = (v_far - v_near) / thickness
                time, slowness = _turning_ray(legs, count, gradient, v_low, v_far, x)
                if time < best_time:
                    best_time, best_slowness = time, slowness
            fastest = max(v_low, v_far)
        legs[count, 0], legs[count, 1], legs[count, 2] = 2.0 * thickness, v_near, v_far
        count += 1
    return best_time, best_slowness


@kernel
def _first_arrival(
    layers: Floats, legs: Floats, source: float, receiver: float, x: float
) -> tuple[float, float, float]:
    upper, lower = min(source, receiver), max(source, receiver)
    count, fastest = 0, 0.0
    for layer in range(len(layers)):
        top, bottom = max(upper, layers[layer, 0]), min(lower, layers[layer, 1])
        if bottom > top:
            v_in, v_out = _velocity(layers, layer, top), _velocity(layers, layer, bottom)
            legs[count, 0], legs[count, 1], legs[count, 2] = bottom - top, v_in, v_out
            fastest = max(fastest, v_in, v_out)
            count += 1
    time, slowness, heading = math.inf, 0.0, (1 if receiver > source else -1)
    if count > 0:
        slowness = _direct_slowness(legs, count, fastest, lower - upper, x)
        time = slowness * x + _intercept(legs, count, slowness)
    for step in range(1, -2, -2):
        start = lower if step > 0 else upper
        earlier, other = _refracted_ray(layers, legs, count, fastest, start, step, x, time)
        if other >= 0.0:
            time, slowness, heading = earlier, other, step
    layer = 0  # the one into which the ray sets off
    while layers[layer, 1] < source or (heading > 0 and layers[layer, 1] == source):
        layer += 1
    velocity = _velocity(layers, layer, source)
    return time, slowness, heading * _cosine(slowness, velocity) / velocity


@kernel
def trace_rays(
    p_layers: Floats, s_layers: Floats, is_s: Ints, source_km: Floats, receiver_km: Floats,
    distance_km: Floats, legs: Floats, out: Floats,
) -> None:  # fmt: skip
    """Fill the rows of `out` with time, horizontal slowness and downward slowness at the source."""
    for ray in range(len(distance_km)):
        layers = s_layers if is_s[ray] else p_layers
        out[0, ray], out[1, ray], out[2, ray] = _first_arrival(
            layers, legs, source_km[ray], receiver_km[ray], distance_km[ray]
        )
