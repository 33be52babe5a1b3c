"""Velocity models shaped like those of Arnott (1990) for Krafla."""

import numpy as np

from ..core.geodesy import GridFrame
from ..core.grid import VelocityGrid
from ..core.profile import VelocityProfile

VP_VS = 1.76
_DEPTH_KM, _VP_KM_S = (-1.0, 0.0, 1.0, 2.0, 5.0, 12.0), (3.0, 3.6, 4.65, 5.6, 6.5, 6.9)
PROFILE = VelocityProfile(_DEPTH_KM, _VP_KM_S, tuple(round(vp / VP_VS, 3) for vp in _VP_KM_S))
FRAME = GridFrame(65 + 34.69 / 60, -(16 + 44.84 / 60), y_azimuth_deg=19.0, mirrored=True)

# The published bodies: (x, y, depth) in km in FRAME, and their departure in km/s.
BODIES = (
    ((11, 14, 1), 2.0), ((3, 16, 2), 2.0), ((6, 0, 1), 2.0), ((6, 16, 1), 1.5),
    ((9, 16, 2), -1.0), ((7, 14.5, 2), -0.8), ((5, 13, 2), -1.0), ((10, 8, 1), -1.0),
    ((7, 4, 2), -1.5),
)  # fmt: skip
_BODY_RADII_KM = (1.5, 1.5, 0.8)
_RATIO_PER_KM_S = -0.1


def synthetic_grid() -> VelocityGrid:
    """The slow bodies are given a high Vp/Vs, which is not from the study."""
    x, y = np.arange(-3.0, 15.1, 0.25), np.arange(-4.0, 20.1, 0.25)
    depth = np.append(np.arange(-1.0, 5.1, 0.125), _DEPTH_KM[-1])
    nodes = x, y[:, None], depth[:, None, None]
    vp = np.interp(nodes[2], _DEPTH_KM, _VP_KM_S) + np.zeros((len(y), len(x)))
    ratio = np.full(vp.shape, VP_VS)
    for centre, departure in BODIES:
        terms = zip(nodes, centre, _BODY_RADII_KM, strict=True)
        shape = np.exp(-sum(((at - middle) / radius) ** 2 for at, middle, radius in terms))
        vp += departure * shape
        ratio += _RATIO_PER_KM_S * min(departure, 0.0) * shape
    fields = {"vp_km_s": vp.round(3), "vs_km_s": (vp / ratio).round(3)}
    return VelocityGrid(x, y, depth, fields, FRAME)
