"""Where an array's sensors stand, and what it can therefore tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import RiftscopeError
from ..geodesy import LocalFrame
from ..records import Station

_NARROWEST = 0.02  # its width over its length


@dataclass(frozen=True, eq=False)
class ArrayGeometry:
    offsets_km: Floats
    """Rows of east, north and up from the array's reference point."""
    surface_km_s: float = 5.0
    """At which a wave climbs to the higher sensors."""

    @classmethod
    def of(
        cls, stations: Sequence[Station], centre: Station, surface_km_s: float
    ) -> "ArrayGeometry":
        places = np.reshape([(s.latitude, s.longitude, s.depth_km) for s in stations], (-1, 3)).T
        north, east = LocalFrame(centre.latitude, centre.longitude).to_local(*places[:2])
        return cls(np.column_stack([east, north, centre.depth_km - places[2]]), surface_km_s)

    def part(self, rows: ArrayLike) -> "ArrayGeometry":
        return replace(self, offsets_km=self.offsets_km[np.asarray(rows)])

    def require_spread(self) -> None:
        """Refuse sensors that cannot give a direction."""
        if (count := len(self.offsets_km)) < 3:
            raise RiftscopeError(
                f"A direction needs 3 stations, and there "
                f"{'is 1' if count == 1 else f'are {count}'}."
            )
        level = self.offsets_km[:, :2]
        length, width = np.linalg.svd(level - level.mean(axis=0), compute_uv=False)
        if width <= _NARROWEST * length:
            raise RiftscopeError(
                "The stations stand in a line, which cannot tell its two sides apart."
            )

    def delays_s(self, slowness_s_km: ArrayLike) -> Floats:
        """[..., sensor] after the reference point, for east and north slowness in the last axis."""
        slowness = np.asarray(slowness_s_km, dtype=float)
        rising = np.sqrt(np.maximum(self.surface_km_s**-2 - np.sum(slowness**2, axis=-1), 0.0))
        return np.asarray(
            slowness @ self.offsets_km[:, :2].T + rising[..., None] * self.offsets_km[:, 2]
        )

    @property
    def _separations_km(self) -> Floats:
        level = self.offsets_km[:, :2]
        return np.asarray(np.linalg.norm(level[:, None] - level, axis=-1))

    @property
    def aperture_km(self) -> float:
        return float(self._separations_km.max())

    @property
    def spacing_km(self) -> float:
        """The median distance to the nearest other site."""
        apart = self._separations_km
        return float(np.median(np.where(apart > 1e-6, apart, np.inf).min(axis=1)))

    def resolution_s_km(self, frequency_hz: float) -> float:
        """The difference that puts one cycle across the aperture."""
        return 1.0 / (frequency_hz * self.aperture_km)

    def aliasing_s_km(self, frequency_hz: float) -> float:
        """The slowness at which neighbours are half a cycle apart."""
        return 0.5 / (frequency_hz * self.spacing_km)

    def response(self, axis_s_km: Floats, frequencies_hz: ArrayLike) -> Floats:
        """[north, east]: the beam's power for a wave from straight below, 1 at zero slowness."""
        total, frequencies = np.zeros((len(axis_s_km),) * 2), np.atleast_1d(frequencies_hz)
        for frequency in frequencies:
            east, north = (
                np.exp(2j * np.pi * frequency * np.outer(axis_s_km, x))
                for x in self.offsets_km.T[:2]
            )
            total += np.abs(north @ east.T) ** 2
        return total / (len(frequencies) * len(self.offsets_km) ** 2)

    def first_half(self) -> np.ndarray:
        """Flags for those toward one end of its long axis: one arm, if it is an L."""
        level = self.offsets_km[:, :2] - self.offsets_km[:, :2].mean(axis=0)
        along = level @ np.linalg.svd(level, full_matrices=False)[2][0]
        return np.asarray(along.argsort().argsort() < len(along) // 2)
