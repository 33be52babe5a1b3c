"""Relative arrival times by multichannel cross-correlation, after VanDecar and Crosson."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats

_FINER, _LEAST_ERROR_SAMPLES = 4, 0.05


class RelativeTimes(NamedTuple):
    """For each record; times are NaN for those that are unlike the rest."""

    time_s: Floats
    """How much later it is than the mean."""
    error_s: Floats
    correlation: Floats
    """Its mean with the others."""


def _peaks(curves: Floats, allowed: np.ndarray) -> tuple[Floats, Floats]:
    """Each row's highest allowed place, between samples, and its height."""
    rows, best = np.arange(len(curves)), np.where(allowed, curves, -2.0)[:, 1:-1].argmax(axis=1) + 1
    before, top, after = (curves[rows, best + step] for step in (-1, 0, 1))
    bend = np.minimum(before - 2.0 * top + after, -1e-12)
    return best + (0.5 * (before - after) / bend).clip(-1.0, 1.0), top


def relative_times(
    windows: Floats, rate_hz: float, reach_s: float, least_correlation: float = 0.6
) -> RelativeTimes:
    """From [record, sample], each cut around its predicted time.

    All pairs are correlated within `reach_s`. A pair that skipped a cycle is measured again near
    what the other pairs say. A time's error is from the scatter of its pairs, and is at least
    what its correlation allows.
    """
    from scipy.signal.windows import tukey

    count, length = windows.shape
    tapered = (windows - windows.mean(axis=1, keepdims=True)) * tukey(length, 0.3)
    spectra = np.fft.rfft(
        tapered / (np.linalg.norm(tapered, axis=1, keepdims=True) + 1e-300), 2 * length
    )
    power, frequency_hz = (
        np.sum(np.abs(spectra) ** 2, axis=0),
        np.fft.rfftfreq(2 * length, 1.0 / rate_hz),
    )
    typical_hz = np.sqrt(power @ frequency_hz**2 / (power.sum() + 1e-300)) + 1e-9
    reach = min(round(reach_s * rate_hz), length - 1) * _FINER + 1
    lags_s = np.arange(-reach, reach + 1) / (rate_hz * _FINER)

    def measure(near_s: Floats | None) -> tuple[Floats, Floats]:
        lag_s, height = np.zeros((2, count, count))
        for row in range(count):
            whole = _FINER * np.fft.irfft(spectra[row] * spectra.conj(), 2 * length * _FINER)
            off_s = 0.0 * lags_s if near_s is None else lags_s - (near_s[row] - near_s)[:, None]
            allowed = (np.abs(off_s) < 0.5 / typical_hz) | np.isnan(off_s)
            place, height[row] = _peaks(whole[:, np.arange(-reach, reach + 1)], allowed)
            lag_s[row] = lags_s[0] + place / (rate_hz * _FINER)
        return lag_s, height

    lag_s, height = measure(None)
    guess_s = lag_s[:, height.sum(axis=0).argmax()]
    lag_s, height = measure(np.median(lag_s + guess_s, axis=1))
    kept, likeness = np.ones(count, dtype=bool), np.zeros(count)
    while kept.sum() >= 2:
        likeness[kept] = (height[kept][:, kept].sum(axis=1) - np.diag(height)[kept]) / (
            kept.sum() - 1
        )
        if likeness[worst := np.where(kept, likeness, 2.0).argmin()] >= least_correlation:
            break
        kept[worst] = False
    time_s, error_s = np.full((2, count), np.nan)
    if kept.sum() >= 2:
        time_s[kept] = (pairs := lag_s[kept][:, kept]).mean(axis=1)
        left_s = pairs - (time_s[kept, None] - time_s[kept])
        scatter_s = np.sqrt(np.sum(left_s**2, axis=1) / max(kept.sum() - 2, 1))
        # Noise moves all of a record's pairs alike, which their scatter cannot see.
        share = np.sum(power) ** 2 / np.sum(power**2) / 2.0
        noise_s = np.sqrt((1.0 / likeness[kept].clip(0.05, 1.0) - 1.0) / (2.0 * share)) / (
            2.0 * np.pi * typical_hz
        )
        error_s[kept] = np.maximum(np.hypot(scatter_s, noise_s), _LEAST_ERROR_SAMPLES / rate_hz)
    return RelativeTimes(time_s, error_s, likeness)
