"""Confidence regions from a hypocentre's covariance."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..records import Covariance

CONFIDENCE_PERCENT = 68.27
CHI_SQUARE_2D, CHI_SQUARE_3D = 2.2957, 3.5267
"""Chi-square at that confidence with two and three degrees of freedom."""


class EllipsoidAxis(NamedTuple):
    semi_axis_km: float
    azimuth_deg: float
    plunge_deg: float


def ellipsoid_axes(covariance: Covariance) -> list[EllipsoidAxis]:
    """The axes of the 68% confidence ellipsoid, longest first, each pointing downward."""
    variances, vectors = np.linalg.eigh(covariance.matrix)
    axes = []
    for variance, vector in zip(variances[::-1], vectors.T[::-1], strict=True):
        north, east, down = -vector if vector[2] < 0 else vector
        axes.append(
            EllipsoidAxis(
                float(np.sqrt(CHI_SQUARE_3D * max(variance, 0.0))),
                float(np.degrees(np.arctan2(east, north)) % 360.0),
                float(np.degrees(np.arctan2(down, np.hypot(north, east)))),
            )
        )
    return axes


def error_ellipse(covariance: Covariance, plane: ArrayLike, points: int = 49) -> Floats:
    """The closed outline (points × 2, km) of the 68% confidence region within a plane.

    `plane` holds the plane's two unit vectors as rows, north-east-down.
    """
    basis = np.asarray(plane, dtype=float)
    variances, vectors = np.linalg.eigh(basis @ covariance.matrix @ basis.T)
    turn = np.linspace(0.0, 2.0 * np.pi, points)
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    outline: Floats = circle * np.sqrt(CHI_SQUARE_2D * np.maximum(variances, 0.0)) @ vectors.T
    return outline
