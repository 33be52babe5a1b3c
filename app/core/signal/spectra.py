"""Spectra of a stretch of record."""

from functools import lru_cache

import numpy as np

from ..arrays import Floats
from .trace import Trace

_TIME_BANDWIDTH, _TAPERS = 2.5, 4
FEWEST_SAMPLES = 16


@lru_cache(maxsize=64)
def _tapers(count: int) -> Floats:
    from scipy.signal.windows import dpss

    return np.asarray(dpss(count, _TIME_BANDWIDTH, _TAPERS))


def multitaper_amplitude(trace: Trace) -> tuple[Floats, Floats]:
    """Frequencies above 0 and the Fourier amplitude spectrum, in the trace's unit times seconds.

    The tapers' weight is divided out where the energy lies, so that a short pulse keeps its true
    spectrum and steady noise its true level.
    """
    samples, tapers = trace.samples, _tapers(len(trace.samples))
    power = np.sum(np.abs(np.fft.rfft(tapers * samples, 2 * len(samples))) ** 2, axis=0)
    energy = samples**2
    weight = float(np.sum(tapers**2, axis=0) @ energy / energy.sum()) if energy.any() else 1.0
    frequency_hz = np.fft.rfftfreq(2 * len(samples), 1.0 / trace.sample_rate_hz).astype(float)
    return frequency_hz[1:], np.sqrt(power[1:] / weight) / trace.sample_rate_hz


def spectrogram(trace: Trace, window_samples: int, columns: int) -> tuple[Floats, Floats, Floats]:
    """Seconds after the trace's start, frequencies, and power in dB [time, frequency]."""
    frames = np.lib.stride_tricks.sliding_window_view(trace.samples, window_samples)
    step = max(1, len(frames) // columns)
    frames = frames[::step]
    tapered = (frames - frames.mean(axis=1, keepdims=True)) * np.hanning(window_samples)
    power = np.abs(np.fft.rfft(tapered, 4 * window_samples)) ** 2
    time_s = (np.arange(len(frames)) * step + (window_samples - 1) / 2.0) / trace.sample_rate_hz
    frequency_hz = np.fft.rfftfreq(4 * window_samples, 1.0 / trace.sample_rate_hz).astype(float)
    return time_s, frequency_hz, 10.0 * np.log10(np.maximum(power, 1e-12 * power.max() + 1e-300))
