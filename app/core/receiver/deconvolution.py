"""Taking the vertical record out of the horizontal ones."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import RiftscopeError
from . import kernels
from .response import FIRST_S, gaussian

_LEAST_GAIN = 1e-5


class Deconvolution(NamedTuple):
    time_s: Floats
    functions: Floats
    """A row for each record given."""
    averaging: Floats
    """The vertical deconvolved from itself: the pulse that stands for each arrival."""
    fit: Floats
    """The share of each filtered record's power that its function and the vertical explain."""


class _Spectra:
    """Padded to twice the length, so that no lag wraps round."""

    def __init__(
        self, records: ArrayLike, vertical: ArrayLike, step_s: float, gauss: float, length_s: float
    ) -> None:
        from scipy.fft import next_fast_len

        rows = np.vstack([vertical, records])
        if not (np.isfinite(rows).all() and rows[0].any()):
            raise RiftscopeError("The vertical is flat, or a record has gaps.")
        self.lags = np.arange(round(FIRST_S / step_s), round(length_s / step_s) + 1)
        self.time_s = np.round(self.lags * step_s, 9)
        self.count: int = next_fast_len(2 * max(rows.shape[1], len(self.lags)), real=True)
        self.filter = gaussian(self.count, step_s, gauss)
        spectra = np.fft.rfft(rows, self.count)
        self.vertical, self.records = spectra[0], spectra[1:]

    def series(self, spectra: np.ndarray) -> Floats:
        return np.asarray(np.fft.irfft(spectra, self.count)[..., self.lags])

    def energy(self, spectra: np.ndarray) -> Floats:
        return np.asarray(np.sum(np.fft.irfft(spectra * self.filter, self.count) ** 2, axis=-1))


def deconvolve_water_level(
    records: ArrayLike,
    vertical: ArrayLike,
    step_s: float,
    gauss: float = 2.5,
    water_level: float = 0.01,
    length_s: float = 30.0,
) -> Deconvolution:
    """By spectral division. All are scaled so that the averaging function peaks at 1."""
    spectra = _Spectra(records, vertical, step_s, gauss, length_s)
    power = np.abs(spectra.vertical) ** 2
    inverse = spectra.vertical.conj() / np.maximum(power, water_level * power.max())
    ratios, averaging = (
        spectra.records * inverse,
        spectra.series(spectra.vertical * inverse * spectra.filter),
    )
    kept = np.zeros((len(ratios), spectra.count))
    kept[:, spectra.lags] = spectra.series(ratios)
    left = spectra.energy(spectra.records - np.fft.rfft(kept) * spectra.vertical)
    return Deconvolution(
        spectra.time_s,
        spectra.series(ratios * spectra.filter) / averaging.max(),
        averaging / averaging.max(),
        1.0 - left / (spectra.energy(spectra.records) + 1e-300),
    )


def deconvolve_iteratively(
    records: ArrayLike,
    vertical: ArrayLike,
    step_s: float,
    gauss: float = 2.5,
    most_spikes: int = 300,
    length_s: float = 30.0,
) -> Deconvolution:
    """After Ligorría and Ammon. Spikes may precede P, so that noise shows there."""
    spectra = _Spectra(records, vertical, step_s, gauss, length_s)
    matched = spectra.vertical.conj() * spectra.filter**2
    auto = np.fft.irfft(spectra.vertical * matched, spectra.count)[: len(spectra.lags)]
    spikes, energies = (
        np.zeros((len(spectra.records), spectra.count)),
        spectra.energy(spectra.records),
    )
    fit = np.zeros(len(spikes))
    for row, cross in enumerate(np.ascontiguousarray(spectra.series(spectra.records * matched))):
        spikes[row, spectra.lags], explained = kernels.add_spikes(
            cross, auto, most_spikes, _LEAST_GAIN * energies[row]
        )
        fit[row] = explained / (energies[row] + 1e-300)
    functions = spectra.series(np.fft.rfft(spikes) * spectra.filter)
    return Deconvolution(spectra.time_s, functions, spectra.series(spectra.filter), fit)
