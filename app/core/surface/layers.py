"""A velocity profile as the stack of uniform layers that the mode solver takes."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats, Ints
from ..errors import RiftscopeError
from ..profile import VelocityProfile

Wave = Literal["rayleigh", "love"]
WAVES: tuple[Wave, Wave] = ("rayleigh", "love")
EARTH_RADIUS_KM = 6371.0
ASSUMED_VP_VS = 1.73
_CORE_BELOW_KM = 2000.0
_GRADIENT_STEP = 0.004
_FLATTENED_STEP_KM = 20.0
_DENSITY_POWER = {"rayleigh": 2.275, "love": 5.0}
"""Of Biswas's and of Biswas and Knopoff's flattening."""


@dataclass(frozen=True)
class Stack:
    rows: Floats
    """Thickness, Vp, Vs and density. The half-space is last."""
    water: int
    top_km: Floats
    """True depths, before any flattening."""
    upper: Ints
    """The row of the profile above each layer's middle."""
    share: Floats
    """How much of the layer's values comes from the profile's next row."""
    unflattened: Floats
    """Vp, Vs and density as the profile has them."""


def assumptions(profile: VelocityProfile) -> list[str]:
    """What surface waves need and the profile does not say."""
    lacks = [
        (profile.vs_km_s, f"The model has no Vs, so Vp/Vs is taken as {ASSUMED_VP_VS}."),
        (profile.density_g_cm3, "The model has no density, so it is taken as 0.32 Vp + 0.77."),
    ]
    notes = [note for column, note in lacks if column is None]
    if top_km := profile.depth_km[0]:
        notes.append(f"The free surface is taken at the model's first row, {top_km:g} km.")
    return notes


def elastic_columns(profile: VelocityProfile) -> Floats:
    """Vp, Vs and density by [row, column], with what is missing assumed."""
    vp = np.array(profile.vp_km_s)
    vs = vp / ASSUMED_VP_VS if profile.vs_km_s is None else np.array(profile.vs_km_s)
    density = np.array(profile.density_g_cm3 or np.where(vs > 0.0, 0.32 * vp + 0.77, 1.03))
    for faulty, cause in (
        ((density <= 0.0) | (density > 25.0), "the density is not one in g/cm³"),
        (3.0 * vp**2 <= 4.0 * vs**2, "Vp/Vs is below 1.155, which no solid has"),
    ):
        if faulty.any():
            raise RiftscopeError(f"At {profile.depth_km[int(faulty.argmax())]:g} km {cause}.")
    return np.column_stack([vp, vs, density])


def seafloor_km(profile: VelocityProfile) -> float:
    """The depth of the top of the rock."""
    return profile.nodes("S", ASSUMED_VP_VS)[0][0]


def _solid_rows(depth_km: Floats, vs: Floats) -> int:
    """How many rows lie above the core."""
    fluid = np.flatnonzero((vs == 0.0) & (np.cumsum(vs) > 0.0))
    if len(fluid) and depth_km[fluid[0]] < _CORE_BELOW_KM:
        raise RiftscopeError(
            f"Vs is 0 at {depth_km[fluid[0]]:g} km, beneath rock. Only a sea on top may be fluid."
        )
    return int(fluid[0]) if len(fluid) else len(vs)


def stack_of(
    profile: VelocityProfile, wave: str, flatten: bool, cuts_km: Floats | None = None
) -> Stack:
    """`cuts_km` become interfaces too. A Love wave's stack starts at the seafloor."""
    if wave not in WAVES:
        raise RiftscopeError(f"The wave must be rayleigh or love, not {wave!r}.")
    values, depth = elastic_columns(profile), np.array(profile.depth_km)
    count = _solid_rows(depth, values[:, 1])
    values, depth = values[:count], depth[:count]
    # The sea keeps its values down to the first row of rock.
    is_graded = np.append((values[:-1, 1] > 0.0) & (not profile.layered), False)
    tops = [depth]
    if flatten or not profile.layered:
        for row in np.flatnonzero(np.diff(depth) > 0.0):
            change = np.abs(np.log(values[row + 1] / values[row])).max() if is_graded[row] else 0.0
            thick = flatten * (depth[row + 1] - depth[row]) / _FLATTENED_STEP_KM
            parts = max(math.ceil(max(change / _GRADIENT_STEP, thick)), 1)
            tops.append(np.linspace(depth[row], depth[row + 1], parts, endpoint=False))
    edges = np.unique(np.concatenate(tops))
    middle = np.append(0.5 * (edges[:-1] + edges[1:]), edges[-1])
    top = edges
    if cuts_km is not None:
        # A cut within a millimetre of an interface would make a layer too stiff to compute.
        cuts = np.unique(np.round(cuts_km[cuts_km > edges[0]], 6))
        top = np.union1d(edges, cuts[np.abs(cuts[:, None] - edges).min(axis=1) > 1e-6])
        middle = middle[np.searchsorted(edges, top, "right") - 1]
    upper = np.searchsorted(depth, middle, "right") - 1
    if wave == "love":
        is_rock = values[upper, 1] > 0.0
        top, middle, upper = top[is_rock], middle[is_rock], upper[is_rock]
    lower = np.minimum(upper + 1, count - 1)
    span = np.where(is_graded[upper], depth[lower] - depth[upper], np.inf)
    share = (middle - depth[upper]) / span
    plain = values[upper] + share[:, None] * (values[lower] - values[upper])
    rows = np.column_stack([np.append(np.diff(top), 0.0), plain])
    if flatten:
        if top[-1] >= EARTH_RADIUS_KM:
            raise RiftscopeError("A model that reaches the Earth's centre cannot be flattened.")
        ratio = 1.0 - middle / EARTH_RADIUS_KM
        rows[:-1, 0] = -EARTH_RADIUS_KM * np.diff(np.log1p(-top / EARTH_RADIUS_KM))
        rows[:, 1:3] /= ratio[:, None]
        rows[:, 3] *= ratio ** _DENSITY_POWER[wave]
    return Stack(rows, int(np.sum(plain[:, 1] == 0.0)), top, upper, share, plain)
