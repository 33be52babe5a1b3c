"""The plane that hypocentres lie in."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..mechanism import DoubleCouple
from .frequency import TooFewEventsError

_FEWEST, _RESAMPLINGS, _MOST_RESAMPLED = 5, 200, 5000


class FittedPlane(NamedTuple):
    strike_deg: float
    dip_deg: float
    error_deg: float
    """The pole lies within this of the true one with 68% confidence."""
    length_km: float
    width_km: float
    thickness_km: float
    """The RMS distance from the plane."""
    events: int
    centre: Floats
    axes: Floats
    """Rows: its long axis, its short axis and its pole, north-east-down."""

    @property
    def is_planar(self) -> bool:
        """Whether the cloud is at least twice as wide as it is thick, and its pole is known."""
        return self.width_km / 12.0**0.5 > 2.0 * self.thickness_km and self.error_deg < 20.0

    def nearer_nodal_plane_deg(self, mechanism: DoubleCouple) -> float:
        cosine = max(abs(float(pole @ self.axes[2])) for pole in (mechanism.normal, mechanism.slip))
        return float(np.degrees(np.arccos(min(cosine, 1.0))))


def fit_plane(points_km: Floats) -> FittedPlane:
    """By least squared distance, to rows of north, east and depth. Sizes are of an even patch."""
    points = points_km[np.isfinite(points_km).all(axis=1)]
    if len(points) < _FEWEST:
        raise TooFewEventsError(
            f"A plane needs {_FEWEST} hypocentres, and there are {len(points)}."
        )
    variances, vectors = np.linalg.eigh(np.cov(points.T))
    sizes, axes = np.sqrt(variances.clip(0.0))[::-1], vectors.T[::-1]
    north, east, down = axes[2] * (-1.0 if axes[2, 2] > 0.0 else 1.0)
    # Many events are resampled in smaller draws, whose scatter is then scaled down.
    rng, drawn = np.random.default_rng(0), min(len(points), _MOST_RESAMPLED)
    poles = [
        np.linalg.eigh(np.cov(rng.choice(points, drawn).T))[1][:, 0] for _ in range(_RESAMPLINGS)
    ]
    scatter_deg = np.degrees(np.arccos(np.abs(np.array(poles) @ axes[2]).clip(0.0, 1.0)))
    return FittedPlane(
        float(np.degrees(np.arctan2(-north, east)) % 360.0),
        float(np.degrees(np.arctan2(np.hypot(north, east), -down))),
        float(np.percentile(scatter_deg, 68.0) * np.sqrt(drawn / len(points))),
        *(sizes * (12.0**0.5, 12.0**0.5, 1.0)).tolist(),
        events=len(points),
        centre=points.mean(axis=0),
        axes=axes,
    )  # type: ignore[misc]
