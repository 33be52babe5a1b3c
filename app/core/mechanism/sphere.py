"""Directions on the focal sphere (north, east, down) and their equal-area projection."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats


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


def to_net(directions: Floats) -> Floats:
    """(east, north) on the lower-hemisphere equal-area net, whose rim has radius 1."""
    return directions[..., 1::-1] / np.sqrt(np.maximum(1.0 + directions[..., 2:], 1e-12))


def from_net(east: ArrayLike, north: ArrayLike) -> Floats:
    """The direction at a point of the net. Beyond the rim it goes on into the upper hemisphere."""
    x, y = np.broadcast_arrays(np.asarray(east, dtype=float), np.asarray(north, dtype=float))
    squared = np.minimum(x * x + y * y, 1.9)
    stretch = np.sqrt(2.0 - squared)
    vectors = np.stack([y * stretch, x * stretch, 1.0 - squared], axis=-1)
    unit: Floats = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    return unit


def great_circle(pole: Floats, points: int = 91) -> Floats:
    """The lower half of the plane with this pole, from rim to rim; a level plane is the rim."""
    flat = float(np.hypot(pole[0], pole[1]))
    if flat < 1e-9:
        return ray_directions(np.linspace(0.0, 360.0, 2 * points), 90.0)
    strike = np.array([-pole[1], pole[0], 0.0]) / flat
    turn = np.linspace(0.0, np.pi, points)[:, None]
    circle: Floats = np.cos(turn) * strike + np.sin(turn) * downward(np.cross(pole, strike))
    return circle


def rotation_between(start: Floats, end: Floats) -> Floats:
    """The matrix of the smallest rotation that takes one unit vector to another."""
    x, y, z = np.cross(start, end)
    cross = np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
    rotation: Floats = np.eye(3) + cross + cross @ cross / max(1.0 + float(start @ end), 1e-12)
    return rotation
