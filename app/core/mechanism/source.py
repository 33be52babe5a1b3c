"""Any moment tensor, as an orientation and a source type."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..records import Mechanism
from .double_couple import DoubleCouple

_LUNE_AXES = np.array([[1, 0, -1], [-1, 2, -1], [1, 1, 1]]) / np.sqrt([[2.0], [6.0], [3.0]])


def lune_moments(longitude_deg: ArrayLike, latitude_deg: ArrayLike) -> Floats:
    """Principal moments (T, B, P) along the last axis, for a scalar moment of 1."""
    across, up = np.broadcast_arrays(np.radians(longitude_deg), np.radians(latitude_deg))
    point = np.stack([np.cos(up) * np.cos(across), np.cos(up) * np.sin(across), np.sin(up)], -1)
    return np.asarray(math.sqrt(2.0) * point @ _LUNE_AXES)


def lune_point(moments: ArrayLike) -> tuple[float, float]:
    """Tape and Tape's (2012) longitude and latitude: explosions north, T-axis CLVD west."""
    x, y, z = _LUNE_AXES @ np.sort(np.asarray(moments, dtype=float))[::-1]
    flat = math.hypot(x, y)
    longitude = math.atan2(y, x) if flat > 1e-12 * abs(z) else 0.0
    return round(math.degrees(longitude), 9) + 0.0, round(
        math.degrees(math.atan2(z, flat)), 9
    ) + 0.0


class Shares(NamedTuple):
    """After Vavryčuk (2015). The first two have signs, and the sizes add up to 1."""

    isotropic: float
    clvd: float
    double_couple: float


class Crack(NamedTuple):
    """A (1, 1, 3) − B (1, 1, 1) + C (0, −1, 1), the third axis being the crack's normal."""

    opening: float
    pressure_drop: float
    shear: float


@dataclass(frozen=True, eq=False)
class Source:
    frame: DoubleCouple
    """The double couple with the same principal axes."""
    longitude_deg: float = 0.0
    latitude_deg: float = 0.0

    @classmethod
    def from_tensor(cls, tensor: ArrayLike) -> Self:
        return cls(
            DoubleCouple.from_tensor(tensor),
            *lune_point(np.linalg.eigvalsh(np.asarray(tensor, float))),
        )

    @classmethod
    def of(cls, mechanism: Mechanism) -> Self:
        frame = DoubleCouple.from_plane(mechanism.strike_deg, mechanism.dip_deg, mechanism.rake_deg)
        return cls(frame, mechanism.lune_longitude_deg, mechanism.lune_latitude_deg)

    def as_mechanism(self, event_id: int) -> Mechanism:
        strike_deg, dip_deg, rake_deg = self.frame.plane
        return Mechanism(
            event_id=event_id,
            strike_deg=strike_deg,
            dip_deg=dip_deg,
            rake_deg=rake_deg,
            lune_longitude_deg=self.longitude_deg,
            lune_latitude_deg=self.latitude_deg,
        )

    @property
    def is_double_couple(self) -> bool:
        return math.hypot(self.longitude_deg, self.latitude_deg) < 1e-4

    @property
    def moments(self) -> Floats:
        return lune_moments(self.longitude_deg, self.latitude_deg)

    @property
    def axes(self) -> Floats:
        """Rows T, B and P."""
        return np.array([self.frame.t_axis, self.frame.b_axis, self.frame.p_axis])

    @property
    def tensor(self) -> Floats:
        """For a scalar moment, the root of half the sum of squares, of 1."""
        axes = self.axes
        return np.asarray(axes.T * self.moments @ axes)

    @property
    def shares(self) -> Shares:
        most, middle, least = self.moments.tolist()
        bulge = most + least - 2.0 * middle
        parts = (most + middle + least) / 3.0, 2.0 * bulge / 3.0, (most - least - abs(bulge)) / 2.0
        return Shares(*(part / sum(map(abs, parts)) for part in parts))

    def _with_moments(self, moments: ArrayLike) -> Self:
        """These along T, B and P as they stand, even if that changes which axis is which."""
        values, axes = np.asarray(moments, dtype=float), self.axes
        tension, _, pressure = axes[np.argsort(-values, kind="stable")]
        return type(self)(DoubleCouple.from_axes(tension, pressure), *lune_point(values))

    @property
    def crack(self) -> Crack:
        """A crack that opens along T, or where the CLVD part is negative, closes along P."""
        normal, along, across = self.moments[:: 1 if self.longitude_deg <= 0.0 else -1].tolist()
        opening = (normal - 2.0 * along + across) / 2.0
        return Crack(opening, opening - along, along - across)

    def with_crack(self, crack: Crack) -> Self:
        """Its normal is the present T axis if it opens, and P if it closes."""
        a, b, c = crack
        moments = [3.0 * a - b + c, a - b, a - b - c]
        return (
            self._with_moments(moments[:: 1 if (a or c) >= 0.0 else -1]) if any(moments) else self
        )

    @property
    def cone_deg(self) -> float | None:
        """The angle from the axis to nodal lines that are small circles; else None."""
        axial, around = self.moments[:: 2 if self.longitude_deg < 0.0 else -2].tolist()
        if abs(self.longitude_deg) < 30.0 - 1e-4 or axial * around >= 0.0:
            return None
        return math.degrees(math.atan(math.sqrt(-axial / around)))

    def with_cone(self, angle_deg: float, about_t: bool) -> Self:
        """Small circles about T, with compressions inside, or about P with dilatations."""
        inside = math.sin(math.radians(min(max(angle_deg, 1.0), 89.0))) ** 2
        moments = np.array([inside, inside - 1.0, inside - 1.0])
        longitude_deg, latitude_deg = lune_point(moments if about_t else -moments)
        return replace(self, longitude_deg=longitude_deg, latitude_deg=latitude_deg)

    def nodal_lines(self, points: int = 361) -> list[Floats]:
        """Closed curves on the whole sphere; none if P has one sign everywhere."""
        if self.is_double_couple:
            turn, null = np.linspace(0.0, 2.0 * np.pi, points)[:, None], self.frame.b_axis
            return [
                np.cos(turn) * null + np.sin(turn) * each
                for each in (self.frame.slip, self.frame.normal)
            ]
        order = slice(None, None, 1 if self.moments[1] <= 0.0 else -1)
        (lone, middle, far), axes = self.moments[order], self.axes[order]
        if lone * far >= 0.0:
            return []
        # An ellipse in the plane that touches the sphere at the lone axis.
        turn = np.linspace(0.0, 2.0 * np.pi, points)
        ring = np.array([np.cos(turn), np.sin(turn)])
        slope = np.sqrt(np.abs((middle * ring[0] ** 2 + far * ring[1] ** 2) / lone))
        cone = np.transpose([slope, *ring]) @ axes
        cone /= np.linalg.norm(cone, axis=1, keepdims=True)
        return [cone, -cone]
