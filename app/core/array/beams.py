"""Delaying and summing an array's records."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import RiftscopeError
from .geometry import ArrayGeometry
from .settings import BEAMS
from .slowness import Slowness


class Steerer:
    """Keeps the records' spectra, so that each new slowness costs one transform."""

    def __init__(self, samples: Floats, rate_hz: float, geometry: ArrayGeometry) -> None:
        from scipy.fft import next_fast_len

        self._geometry, self._count, self._rate_hz = geometry, samples.shape[1], rate_hz
        self._length = next_fast_len(2 * self._count, real=True)  # so that no shift wraps round
        self._spectra = np.fft.rfft(samples, self._length)

    def _shifted(self, slowness: ArrayLike) -> np.ndarray:
        turns = np.empty_like(self._spectra)
        turns[:, 0] = 1.0
        turns[:, 1:] = np.exp(
            2j * np.pi * self._geometry.delays_s(slowness) * self._rate_hz / self._length
        )[:, None]
        return np.asarray(self._spectra * np.cumprod(turns, axis=1))

    def aligned(self, slowness: ArrayLike) -> Floats:
        """Each record as it would be at the reference point, to a fraction of a sample."""
        return np.asarray(np.fft.irfft(self._shifted(slowness), self._length)[:, : self._count])

    def beam(
        self, slowness: ArrayLike, kind: str = "linear", power: float = 4.0, smooth_s: float = 1.0
    ) -> Floats:
        if kind not in BEAMS:
            raise RiftscopeError(f"A beam is one of {', '.join(BEAMS)}, not {kind!r}.")
        if kind == "linear":
            return np.asarray(
                np.fft.irfft(self._shifted(slowness).mean(axis=0), self._length)[: self._count]
            )
        if kind == "phase-weighted":
            analytic = 2.0 * np.fft.ifft(self._shifted(slowness), self._length)[:, : self._count]
            agreement = np.abs(np.mean(analytic / (np.abs(analytic) + 1e-300), axis=0))
            return np.asarray(self.beam(slowness) * agreement ** (power / 2.0))
        rows = self.aligned(slowness)
        if kind == "nth-root":
            mean = np.mean(np.sign(rows) * np.abs(rows) ** (1.0 / power), axis=0)
            return np.asarray(np.sign(mean) * np.abs(mean) ** power)
        # The halves' product is smoothed over what came before only, so that it is never early.
        first, count = self._geometry.first_half(), max(round(smooth_s * self._rate_hz), 1)
        product = rows[first].mean(axis=0) * rows[~first].mean(axis=0)
        smooth = np.convolve(product, np.ones(count) / count)[: self._count]
        return np.asarray(np.sign(smooth) * np.sqrt(np.abs(smooth)))

    def vespagram(
        self, back_azimuth_deg: float, sizes_s_km: Floats, kind: str, power: float
    ) -> Floats:
        """[slowness, sample]: the envelope of each beam toward one direction."""
        from scipy.signal import hilbert

        beams = [
            self.beam(Slowness.coming_from(back_azimuth_deg, s), kind, power) for s in sizes_s_km
        ]
        return np.asarray(np.abs(beams if kind == "correlator" else hilbert(beams)))


def beam(
    samples: Floats,
    rate_hz: float,
    geometry: ArrayGeometry,
    slowness: Slowness,
    kind: str = "linear",
    power: float = 4.0,
) -> Floats:
    """Of [sensor, sample]: "linear", "nth-root", "phase-weighted", or the halves' "correlator"."""
    return Steerer(samples, rate_hz, geometry).beam(slowness, kind, power)
