"""Synthetic trains of surface waves whose dispersion is a formula."""

import numpy as np

from riftscope.core.surface import DispersionSettings, Train, frequency_time, measure_group

OMEGAS = 2.0 * np.pi * np.fft.rfftfreq(4096)


def phase_km_s(period_s):
    """Like a continent's, with an Airy phase near 19 s."""
    return 3.1 + 0.95 / (1.0 + (27.0 / period_s) ** 3)


def group_km_s(period_s):
    return 2e-5 / (
        1.00001 / phase_km_s(period_s / 1.00001) - 0.99999 / phase_km_s(period_s / 0.99999)
    )


def source(period_s):
    return 1e-5 * np.exp(-((np.log(period_s / 25.0) / 1.1) ** 2) + 0.7j)


def train(distance_km, noise=0.0, seed=0, gamma=0.0, turn=1.0, late_s=0.0):
    """`noise` is its rms over the train's peak."""
    period_s = 2.0 * np.pi / np.maximum(OMEGAS, 1e-9)
    delay_s = distance_km / phase_km_s(period_s) + 600.0 + late_s
    spectrum = turn * source(period_s) * np.exp(-1j * OMEGAS * delay_s - gamma * distance_km)
    samples = np.fft.irfft(spectrum)[:3400]
    samples += np.random.default_rng(seed).normal(0.0, noise * np.abs(samples).max(), len(samples))
    return Train(-600.0, 1.0, samples, distance_km)


def measured(record, **settings):
    chosen = DispersionSettings(**settings)
    return measure_group(frequency_time(record, chosen), chosen)


def rough(period_s):
    return 1.02 * phase_km_s(period_s)
