"""Instrument and shot positions from the direct water wave, with prior errors on both."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import RiftscopeError
from ..settings import Settings, setting

WATER_WAVE = "W"
_MOST_STEPS, _SETTLED = 50, 1e-6


@dataclass(frozen=True)
class PlacementSettings(Settings):
    """The prior errors, each one sigma."""

    instrument_error_km: float = setting(
        1.0, "Instrument position", "North and east.", "km", (0.001, 100.0)
    )
    depth_error_km: float = setting(
        0.15, "Instrument depth", "As from a chart.", "km", (0.0001, 10.0)
    )
    shot_error_km: float = setting(
        0.05, "Shot position", "About 1 km before satellite navigation.", "km", (0.0001, 100.0)
    )
    shot_time_error_s: float = setting(0.005, "Shot time", "Of each shot.", "s", (0.00001, 10.0))
    speed_error_km_s: float = setting(
        0.005, "Sound speed", "Of the mean through the water.", "km/s", (0.000001, 0.5)
    )
    pick_error_s: float = setting(0.02, "Pick", "For picks that state none.", "s", (0.0001, 10.0))


@dataclass(frozen=True)
class Placement:
    instruments: Floats
    """Rows of north, east and depth in km."""
    shots: Floats
    """Rows of north, east and depth, and the correction to the time."""
    speed_km_s: float
    covariances: Floats
    """[instrument, 3, 3]"""
    relative_covariances: Floats
    """The same without what shifts or turns the whole network, which the times cannot see."""
    residual_s: Floats
    rms_before_s: float
    chi_square: float
    """Of the residuals and of the moves, against their prior errors; a degree of freedom a pick."""

    @property
    def probability(self) -> float:
        """Of so large a chi-square. Near 0 the errors are too small or a pick is wrong."""
        from scipy.special import chdtrc

        return float(chdtrc(len(self.residual_s), self.chi_square))


def place_by_water_waves(
    instruments: Floats,
    shots: Floats,
    instrument: Ints,
    shot: Ints,
    time_s: Floats,
    sigma_s: Floats,
    speed_km_s: float = 1.5,
    settings: PlacementSettings | None = None,
) -> Placement:
    """From rows of north, east and depth, and each pick's instrument, shot and travel time.

    Rays are straight, at one mean speed. A shot's depth is taken as known.
    """
    settings, count = settings or PlacementSettings(), len(instruments)
    if np.bincount(instrument, minlength=count).min() < 3:
        raise RiftscopeError("An instrument needs water waves from three shots.")
    prior = np.concatenate([instruments.ravel(), (shots * (1.0, 1.0, 0.0)).ravel(), [speed_km_s]])
    errors = np.concatenate(
        [
            np.tile([settings.instrument_error_km] * 2 + [settings.depth_error_km], count),
            np.tile([settings.shot_error_km] * 2 + [settings.shot_time_error_s], len(shots)),
            [settings.speed_error_km_s],
        ]
    )
    own, fired = 3 * instrument[:, None] + np.arange(3), 3 * (count + shot[:, None]) + np.arange(3)
    columns = np.column_stack([own, fired, np.full(len(shot), len(prior) - 1)])

    def linearise(moves: Floats) -> tuple[Floats, Floats]:
        """Residuals, and their slopes in units of the errors, as `moves` are."""
        values = prior + moves * errors
        ray = values[own] - np.column_stack([values[fired[:, :2]], shots[shot, 2]])
        length, speed = np.linalg.norm(ray, axis=1), values[-1]
        heading = ray / (length[:, None] * speed)
        slopes = np.column_stack([heading, -heading[:, :2], np.ones(len(shot)), -length / speed**2])
        return time_s - values[fired[:, 2]] - length / speed, slopes * errors[columns] / sigma_s[
            :, None
        ]

    def cost(moves: Floats) -> float:
        return float(np.sum((linearise(moves)[0] / sigma_s) ** 2) + moves @ moves)

    from scipy.sparse import csr_array, eye_array
    from scipy.sparse.linalg import splu

    moves, starts = np.zeros(len(prior)), columns.shape[1] * np.arange(len(shot) + 1)
    for _ in range(_MOST_STEPS):
        residual_s, slopes = linearise(moves)
        design = csr_array((slopes.ravel(), columns.ravel(), starts), (len(shot), len(prior)))
        solver = splu((design.T @ design + eye_array(len(prior))).tocsc())
        step = solver.solve(design.T @ (residual_s / sigma_s) - moves)
        while cost(moves + step) > cost(moves) and np.abs(step).max() > _SETTLED:
            step /= 2.0
        moves = moves + step
        if np.abs(step).max() < 10.0 * _SETTLED:
            break
    values, size = prior + moves * errors, 3 * count
    covariance = solver.solve(np.eye(len(prior), size))[:size] * np.outer(
        errors[:size], errors[:size]
    )
    placed, moved_shots = values[:size].reshape(-1, 3), values[size:-1].reshape(-1, 3)
    inner = np.eye(size) - (rigid := rigid_motions(placed)) @ np.linalg.pinv(rigid)
    blocks = (
        np.einsum("iaib->iab", each.reshape(count, 3, count, 3))
        for each in (covariance, inner @ covariance @ inner)
    )
    return Placement(
        placed,
        np.insert(moved_shots, 2, shots[:, 2], axis=1),
        float(values[-1]),
        next(blocks),
        next(blocks),
        linearise(moves)[0],
        float(np.sqrt(np.mean(linearise(0.0 * moves)[0] ** 2))),
        cost(moves),
    )


def rigid_motions(points: Floats) -> Floats:
    """Columns: how the flattened points change as all move north, move east, and turn."""
    north, east, _ = (points - points.mean(axis=0)).T
    motions = np.zeros((len(points), 3, 3))
    motions[:, 0, 0], motions[:, 1, 1], motions[:, 0, 2], motions[:, 1, 2] = 1.0, 1.0, -east, north
    return motions.reshape(-1, 3)
