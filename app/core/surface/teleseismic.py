"""The first P wave at teleseismic distances."""

import threading
from functools import cache
from typing import Any, NamedTuple

from ..errors import RiftscopeError
from ..geodesy import KM_PER_DEGREE

_ONE_AT_A_TIME = threading.Lock()
ASSUMED_DEPTH_KM = 10.0
"""For an origin without a depth."""


class DistantP(NamedTuple):
    time_s: float
    slowness_s_km: float


@cache
def _earth() -> Any:
    from obspy.taup import TauPyModel

    return TauPyModel("ak135")


def distant_p(distance_km: float, depth_km: float | None) -> DistantP:
    depth_km = max(ASSUMED_DEPTH_KM if depth_km is None else depth_km, 0.0)
    with _ONE_AT_A_TIME:
        found = _earth().get_travel_times(depth_km, distance_km / KM_PER_DEGREE, ["P", "Pdiff"])
    if not found:
        raise RiftscopeError("no direct P wave reaches this far")
    return DistantP(float(found[0].time), float(found[0].ray_param_sec_degree) / KM_PER_DEGREE)
