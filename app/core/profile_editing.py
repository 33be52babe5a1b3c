"""Changes to one row of a profile that always leave it valid."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from .profile import FASTEST_KM_S, VelocityProfile

_COLUMNS = ("depth_km", "vp_km_s", "vs_km_s", "density_g_cm3")
_THINNEST_KM, _SLOWEST_KM_S, _LEAST_RATIO = 0.01, 0.1, 1.2


def _columns(profile: VelocityProfile) -> dict[str, list[float]]:
    return {name: list(values) for name in _COLUMNS if (values := getattr(profile, name))}


def _with(profile: VelocityProfile, columns: dict[str, list[float]]) -> VelocityProfile:
    return replace(profile, **{name: tuple(values) for name, values in columns.items()})  # type: ignore[arg-type]


def moved_row(
    profile: VelocityProfile,
    row: int,
    depth_km: float | None,
    velocities: dict[str, float],
    vp_follows: bool = False,
) -> VelocityProfile:
    """The row stays between its neighbours, and Vs below Vp. `velocities` are by wave."""
    columns, gap_km = _columns(profile), _THINNEST_KM * profile.layered
    depths, vp, vs = columns["depth_km"], columns["vp_km_s"], columns.get("vs_km_s")
    if depth_km is not None:
        above, below = [-np.inf, *depths][row] + gap_km, [*depths, np.inf][row + 1] - gap_km
        depths[row] = min(max(depth_km, above), below) if above <= below else depths[row]
    if "P" in velocities:
        slowest = max(_SLOWEST_KM_S, _LEAST_RATIO * vs[row] if vs else 0.0)
        vp[row] = min(max(velocities["P"], slowest), 0.9 * FASTEST_KM_S)
    if "S" in velocities and vs:
        ratio = vp[row] / vs[row] if vp_follows and vs[row] else None
        fastest = 0.9 * FASTEST_KM_S / ratio if ratio else vp[row] / _LEAST_RATIO
        vs[row] = min(max(velocities["S"], _SLOWEST_KM_S), fastest)
        vp[row] = vs[row] * ratio if ratio else vp[row]
    return _with(profile, columns)


def split_at(profile: VelocityProfile, depth_km: float) -> VelocityProfile:
    """With a row at this depth, which changes no velocity."""
    if depth_km in profile.depth_km:
        return profile
    columns, row = _columns(profile), bisect_left(profile.depth_km, depth_km)
    for name, values in columns.items():
        between = float(np.interp(depth_km, profile.depth_km, values))
        value = values[max(row - 1, 0)] if profile.layered else between
        values.insert(row, depth_km if name == "depth_km" else value)
    return _with(profile, columns)


def without_row(profile: VelocityProfile, row: int) -> VelocityProfile:
    """Unchanged if no rock would be left."""
    columns = {name: each[:row] + each[row + 1 :] for name, each in _columns(profile).items()}
    return _with(profile, columns) if any(columns.get("vs_km_s", columns["vp_km_s"])) else profile
