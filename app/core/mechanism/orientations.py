"""Grids of trial orientations."""

from functools import lru_cache

import numpy as np

from ..arrays import Floats
from .double_couple import DoubleCouple, fault_vectors

PAIRS = ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])
"""Rows and columns of a tensor's six components: nn, ee, dd, ne, nd, ed."""


def from_components(components: Floats) -> Floats:
    tensor = np.zeros((3, 3))
    tensor[PAIRS] = tensor[PAIRS[::-1]] = components
    return tensor


class Orientations:
    def __init__(self, normals: Floats, slips: Floats) -> None:
        self.normals, self.slips = normals.reshape(-1, 3), slips.reshape(-1, 3)
        normal, slip, (first, second) = self.normals.T, self.slips.T, PAIRS
        tensors = normal[first] * slip[second] + slip[first] * normal[second]
        self.tensors = np.ascontiguousarray(tensors, dtype=np.float32)

    def __len__(self) -> int:
        return len(self.normals)

    def __getitem__(self, index: int) -> DoubleCouple:
        return DoubleCouple(self.normals[index], self.slips[index])

    def axes(self) -> Floats:
        """[(T, B, P), orientation, 3]"""
        tension, pressure = (self.normals + self.slips), (self.normals - self.slips)
        return np.array([tension / 2**0.5, np.cross(self.normals, self.slips), pressure / 2**0.5])


def grid_angles(step_deg: float) -> tuple[Floats, Floats, Floats]:
    """In radians: the strikes and dips of a Fibonacci spiral of poles, and the rakes for each.

    Rakes need half a turn: the other half are auxiliary planes.
    """
    step = np.radians(step_deg)
    poles, rakes = round(2.0 * np.pi / step**2), round(np.pi / step)
    index, turns = np.arange(poles) + 0.5, (np.arange(rakes) + 0.5) / rakes - 0.5
    return index * np.pi * (3.0 - np.sqrt(5.0)), np.arccos(index / poles), turns * np.pi


@lru_cache(maxsize=4)
def all_orientations(step_deg: float) -> Orientations:
    strike, dip, rake = grid_angles(step_deg)
    return Orientations(*fault_vectors(strike[:, None], dip[:, None], rake))


def orientations_around(centre: DoubleCouple, step_deg: float) -> Orientations:
    """Small turns about every axis, up to three steps each way."""
    turns = np.radians(step_deg) * (np.indices((7, 7, 7)).reshape(3, -1).T - 3)
    normals, slips = (axis + np.cross(turns, axis) for axis in (centre.normal, centre.slip))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    slips -= normals * np.sum(normals * slips, axis=1, keepdims=True)
    return Orientations(normals, slips / np.linalg.norm(slips, axis=1, keepdims=True))
