"""The phase-matched filter: compress a train along its ridge, and keep what gathers there."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Floats
from ..signal.response import Spectrum
from .ridges import (
    FEWEST_PERIODS,
    FrequencyTime,
    Ridge,
    filtered,
    nearest_peaks,
    track_ridge,
)
from .settings import DispersionSettings
from .train import Train, ramp, standard_periods

_BEARING_DAMPING = 0.1


@dataclass(frozen=True, eq=False)
class TrainSpectrum:
    """The displacement spectrum of one mode, timed from the origin, in NumPy's sign."""

    period_s: Floats
    amplitude_m_s: Floats
    phase_rad: Floats
    """Unwrapped, and so known but for one whole number of cycles."""
    error: Floats
    """Of the logarithm of amplitude, and of phase, from noise."""

    @property
    def values(self) -> Spectrum:
        return np.asarray(self.amplitude_m_s * np.exp(1j * self.phase_rad))

    def part(self, chosen: np.ndarray) -> Self:
        return type(self)(*(each[chosen] for each in vars(self).values()))

    def timed_from(self, later_s: float) -> Self:
        """For an origin so much later."""
        return replace(self, phase_rad=self.phase_rad + 2.0 * np.pi * later_s / self.period_s)


@dataclass(frozen=True, eq=False)
class GroupMeasurement:
    ridge: Ridge
    cleaned: Train | None = None
    spectrum: TrainSpectrum | None = None
    """None, like `cleaned`, if too few periods can be trusted."""

    @property
    def points(self) -> Floats:
        """Rows of the trusted periods in order, their times and their errors."""
        ridge = self.ridge
        points = np.array([ridge.period_s, ridge.time_s, ridge.error_s])[:, ridge.trusted]
        return points[:, np.argsort(points[0])]

    @property
    def reason(self) -> str:
        """Why there is no curve, if so."""
        causes = Counter(filter(None, self.ridge.doubts)).most_common(1)
        return "" if self.spectrum else causes[0][0] if causes else "too few periods"


def _smooth_delay(omegas: Floats, points: Floats) -> Floats:
    """Group time at every frequency. Its trend goes on a little, so that the ends are not bent."""
    known, times_s = 2.0 * np.pi / points[0, ::-1], points[1, ::-1]
    smooth = times_s.copy()
    for n in range(1, len(known) - 1):
        smooth[n] = 0.5 * (
            times_s[n] + np.interp(known[n], known[[n - 1, n + 1]], times_s[[n - 1, n + 1]])
        )
    ends = 0.8 * known[0], 1.2 * known[-1]
    before = np.polyval(np.polyfit(known[:4], times_s[:4], 1), ends[0])
    after = np.polyval(np.polyfit(known[-4:], times_s[-4:], 1), ends[1])
    return np.asarray(np.interp(omegas, [ends[0], *known, ends[1]], [before, *smooth, after]))


def _window(times_s: Floats, half_s: Floats | float) -> Floats:
    return ramp(2.0 - 2.0 * np.abs(times_s) / half_s)


def measure_group(
    image: FrequencyTime,
    settings: DispersionSettings | None = None,
    guides: Sequence[Sequence[float]] = (),
    band_s: Sequence[float] | None = None,
    expected_s: Floats | None = None,
) -> GroupMeasurement:
    """Group times along the ridge, with the cleaned train and its spectrum."""
    settings, train = settings or DispersionSettings(), image.train
    ridge = track_ridge(image, settings, guides, band_s, expected_s)
    points = GroupMeasurement(ridge).points
    if points.shape[1] < FEWEST_PERIODS or points[0, -1] < 1.15 * points[0, 0]:
        return GroupMeasurement(ridge)
    (omegas, spectrum), length = train.transform(), train.padded_length
    delay_s = _smooth_delay(omegas, points)
    lag_rad = (np.cumsum(delay_s) - 0.5 * delay_s) * omegas[1]
    first_s = -(length // 2) * train.interval_s
    matched = np.exp(1j * (lag_rad - omegas * (train.start_s - first_s)))
    pulse = replace(train, start_s=first_s, samples=np.fft.irfft(spectrum * matched, length))
    shortest_s, longest_s = points[0, 0], points[0, -1]

    periods = standard_periods(shortest_s, longest_s)
    half_s = 2.0 * (periods + np.sqrt(shortest_s * longest_s))
    near = np.abs(pulse.times_s) < half_s[-1]
    times_s = pulse.times_s[near]
    waves = _window(times_s, half_s[:, None]) * np.exp(-2j * np.pi * times_s / periods[:, None])
    values = waves @ pulse.samples[near] * train.interval_s
    phase_rad = np.unwrap(np.angle(values)) - np.interp(2.0 * np.pi / periods, omegas, lag_rad)
    snr = np.interp(periods, image.period_s, np.nan_to_num(ridge.snr, nan=1.0))
    found = TrainSpectrum(periods, np.abs(values), phase_rad, 1.0 / snr)

    pulse = replace(pulse, samples=pulse.samples * _window(pulse.times_s, half_s[-1]))
    band = ramp(omegas * longest_s / np.pi - 1.0) * ramp(5.0 - 2.0 * omegas * shortest_s / np.pi)
    clean = np.fft.irfft(np.fft.rfft(pulse.samples) * band / matched, length)
    if settings.clean:
        # What is left of the dispersion is small, and so is the filters' bias in measuring it.
        analytic = filtered(pulse, image.period_s, image.sharpness)
        left_s, period_s, _, _ = nearest_peaks(pulse, analytic, np.zeros(len(analytic)))
        time_s = np.interp(2.0 * np.pi / period_s, omegas, delay_s) + left_s
        better = ridge.trusted & (np.abs(left_s) < image.width_s)
        ridge = replace(
            ridge,
            period_s=np.where(better, period_s, ridge.period_s),
            time_s=np.where(better, time_s, ridge.time_s),
        )
    return GroupMeasurement(ridge, replace(train, samples=clean[: len(train.samples)]), found)


def rayleigh_bearing(
    image: FrequencyTime, ridge: Ridge, north: Train, east: Train
) -> tuple[float, float]:
    """The back azimuth in degrees and its error, from retrograde motion along the ridge.

    Motion toward the source lags the upward motion by a quarter of a cycle.
    """
    periods, rows = image.period_s[ridge.trusted], np.flatnonzero(ridge.trusted)
    up = image.analytic[rows]
    during = _window(image.train.times_s - ridge.time_s[rows, None], image.width_s[rows, None])
    lagged, motion = -1j * up * during, []
    for train in (north, east):
        even = np.interp(image.train.times_s, train.times_s, train.samples, 0.0, 0.0)
        motion.append(
            during * filtered(replace(image.train, samples=even), periods, image.sharpness)
        )
    shared = np.einsum("cpt,pt->pc", motion, lagged.conj()).real
    power = np.einsum("cpt,dpt->pcd", motion, np.conj(motion)).real
    # The horizontal that best fits the lagged vertical is also the one with least Love wave.
    power += _BEARING_DAMPING * np.sum(np.abs(lagged) ** 2, axis=1)[:, None, None] * np.eye(2)
    toward = np.linalg.solve(power, shared[..., None])[..., 0] @ [1.0, 1j]
    weights = np.minimum(ridge.snr[rows], 20.0) ** 2
    mean = np.sum(weights * np.exp(1j * np.angle(toward)))
    scatter = np.sqrt(np.average(np.angle(toward / mean) ** 2, weights=weights))
    # Neighbouring filters overlap, and real paths bend by a few degrees.
    error_deg = np.hypot(np.degrees(scatter) / np.sqrt(max(len(rows) / 6.0, 1.0)), 3.0)
    return float(np.degrees(np.angle(mean)) % 360.0), float(error_deg)
