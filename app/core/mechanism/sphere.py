"""Directions on the focal sphere (north, east, down) and their projections."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, true_runs


def ray_directions(azimuth_deg: ArrayLike, takeoff_deg: ArrayLike) -> Floats:
    """Unit vectors along the last axis; take-off 0° is straight down."""
    azimuth, takeoff = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(takeoff_deg))
    flat = np.sin(takeoff)
    return np.stack([flat * np.cos(azimuth), flat * np.sin(azimuth), np.cos(takeoff)], axis=-1)


def downward(directions: Floats) -> Floats:
    """Upgoing directions replaced by their opposites, along which P radiates alike."""
    return np.where(directions[..., 2:] < 0.0, -directions, directions)


def trend_plunge_deg(axis: Floats) -> tuple[float, float]:
    north, east, down = downward(axis)
    trend = np.degrees(np.arctan2(east, north)) % 360.0
    return float(trend), float(np.degrees(np.arctan2(down, np.hypot(north, east))))


@dataclass(frozen=True)
class Projection:
    """One hemisphere on a net of radius 1, as (east, north)."""

    equal_angle: bool = False
    upper: bool = False

    def height(self, directions: Floats) -> Floats:
        """Positive within the hemisphere on show, and negative in the other."""
        return directions[..., 2] * (-1.0 if self.upper else 1.0)

    def shown(self, directions: Floats) -> Floats:
        """Those of the other hemisphere replaced by their opposites."""
        return np.where(self.height(directions)[..., None] < 0.0, -directions, directions)

    def to_net(self, directions: Floats) -> Floats:
        lift = np.maximum(1.0 + self.height(directions)[..., None], 1e-12)
        return directions[..., 1::-1] / (lift if self.equal_angle else np.sqrt(lift))

    def from_net(self, east: ArrayLike, north: ArrayLike) -> Floats:
        """Beyond the rim it goes on into the other hemisphere."""
        x, y = np.broadcast_arrays(np.asarray(east, dtype=float), np.asarray(north, dtype=float))
        squared = x * x + y * y if self.equal_angle else np.minimum(x * x + y * y, 1.9)
        stretch = 2.0 if self.equal_angle else np.sqrt(2.0 - squared)
        down = (squared - 1.0) if self.upper else (1.0 - squared)
        vectors = np.stack([y * stretch, x * stretch, down], axis=-1)
        return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))

    def visible_parts(self, curve: Floats) -> list[Floats]:
        """The stretches of a curve that lie in the hemisphere."""
        runs = true_runs(self.height(curve) > -1e-9)
        return [curve[first:stop] for first, stop in runs.tolist()]


def rotation_about(axis: Floats, angle_deg: float) -> Floats:
    """Right-handed, about a unit vector: clockwise on the map for one that points down."""
    cross, angle = np.cross(np.eye(3), axis), np.radians(angle_deg)
    return np.asarray(np.eye(3) + np.sin(angle) * cross + (1.0 - np.cos(angle)) * cross @ cross)


def rotation_toward(axis: Floats, start: Floats, end: Floats) -> Floats:
    """The turn about an axis that brings one direction nearest to another."""
    sine, cosine = axis @ np.cross(start, end), start @ end - (start @ axis) * (end @ axis)
    return rotation_about(axis, float(np.degrees(np.arctan2(sine, cosine))))


def rotation_between(start: Floats, end: Floats) -> Floats:
    """The matrix of the smallest rotation that takes one unit vector to another."""
    x, y, z = np.cross(start, end)
    cross = np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
    rotation: Floats = np.eye(3) + cross + cross @ cross / max(1.0 + float(start @ end), 1e-12)
    return rotation
