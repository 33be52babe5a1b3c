"""The one body wave that the surface-wave methods need."""

from functools import cache
from typing import Any

from ..errors import RiftscopeError
from ..geodesy import KM_PER_DEGREE


@cache
def _earth() -> Any:
    from obspy.taup import TauPyModel

    return TauPyModel("ak135", cache=False)


def first_p(distance_km: float, depth_km: float) -> tuple[float, float]:
    """The travel time in s and the slowness in s/km of the first P wave in ak135."""
    arrivals = _earth().get_travel_times(
        max(depth_km, 0.0), distance_km / KM_PER_DEGREE, ["P", "Pdiff"]
    )
    if not arrivals:
        raise RiftscopeError("no P wave leaves downward for this distance")
    return float(arrivals[0].time), float(arrivals[0].ray_param_sec_degree) / KM_PER_DEGREE
