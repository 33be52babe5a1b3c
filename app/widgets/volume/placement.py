"""Where a grid's own coordinates lie in the scene, which is east, north and up in km."""

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats
from ...core.geodesy import KM_PER_DEGREE, wrap_longitude
from ...core.grid import VelocityGrid
from ..common.painting import minus, round_ticks

X, Y, DEPTH = range(3)


class Placement:
    """A rotated or mirrored grid is turned into place. A geographic one becomes a box."""

    def __init__(self, grid: VelocityGrid, exaggeration: float = 1.0) -> None:
        self.grid, self.bounds = grid, grid.inner_bounds()
        if grid.frame:
            level = grid.frame.axes[:, ::-1]
        else:
            level = (
                np.diag([max(np.cos(np.radians(self.bounds[Y].mean())), 0.05), 1.0]) * KM_PER_DEGREE
            )
        self.axes = np.zeros((3, 3))
        """Rows: the scene vector of one unit of x, y and depth."""
        self.axes[:2, :2], self.axes[2, 2] = level, -exaggeration
        # An axis with one node is given some thickness, so that it can be seen.
        scales = np.linalg.norm(self.axes, axis=1)
        spans_km = np.ptp(self.bounds, axis=1) * scales
        self.bounds += (spans_km == 0.0)[:, None] * np.outer(
            0.02 * (spans_km.max() or 1.0) / scales, [-1, 1]
        )
        self._zero = np.array([*self.bounds[:2].mean(axis=1), 0.0])

    def scene(self, points: ArrayLike) -> Floats:
        """From (x, y, depth) along the last axis."""
        placed: Floats = (np.asarray(points, dtype=float) - self._zero) @ self.axes
        return placed

    def from_geographic(
        self, latitude: ArrayLike, longitude: ArrayLike, depth_km: ArrayLike
    ) -> Floats:
        """As (x, y, depth); NaN for what lies well outside the model."""
        points = np.column_stack([*self.grid.to_grid(latitude, longitude), depth_km])
        reach = np.ptp(self.bounds, axis=1) * (0.54, 0.54, 1.0)
        near = (np.abs(points - self.bounds.mean(axis=1)) <= reach).all(axis=1)
        return np.where(near[:, None], points, np.nan)

    @property
    def size_km(self) -> Floats:
        size: Floats = np.ptp(self.bounds, axis=1) * np.linalg.norm(self.axes, axis=1)
        return size

    def title(self, axis: int) -> str:
        if axis == DEPTH or not (frame := self.grid.frame):
            return ("Longitude (°)", "Latitude (°)", "Depth (km)")[axis]
        return f"{'xy'[axis]} (km) toward {(frame.x_azimuth_deg, frame.y_azimuth_deg)[axis]:.0f}°"

    def ticks(self, axis: int, most: float) -> list[tuple[float, str]]:
        ticks = round_ticks(self.bounds[axis, 0], self.bounds[axis, 1], most)
        if axis == X and not self.grid.frame:
            return [(value, minus(f"{wrap_longitude(value):g}")) for value, _ in ticks]
        return ticks

    def slice_values(self, field: str, axis: int, position: float, cells: int) -> Floats:
        """The field on a plane across an axis, at cell centres [second other axis, first]."""
        first, second = (each for each in range(3) if each != axis)
        share = (np.arange(cells) + 0.5) / cells
        at: list[ArrayLike] = [position] * 3
        at[first] = self.bounds[first, 0] + share[None, :] * np.ptp(self.bounds[first])
        at[second] = self.bounds[second, 0] + share[:, None] * np.ptp(self.bounds[second])
        return self.grid.sample(field, *at)

    def slice_matrix(self, axis: int, position: float, cells: int) -> Floats:
        """The 4 × 4 matrix, for row vectors, that takes such an image's pixels into the scene."""
        others = [each for each in range(3) if each != axis]
        corner = self.bounds[:, 0].copy()
        corner[axis] = position
        matrix = np.eye(4)
        matrix[:2, :3] = self.axes[others] * np.ptp(self.bounds[others], axis=1)[:, None] / cells
        matrix[2, :3], matrix[3, :3] = self.axes[axis], self.scene(corner)
        return matrix
