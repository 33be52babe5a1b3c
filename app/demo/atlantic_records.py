"""Synthetic surface waves, noise and seismographs for the Atlantic example."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..core.profile import VelocityProfile
from ..core.signal.response import Spectrum
from ..core.surface import excitation
from ..core.surface.train import ramp

_PERIODS_S = np.geomspace(300.0, 7.0, 160)
_LENGTH = 8192


@dataclass(frozen=True)
class Seismograph:
    """With three zeros at 0, for displacement."""

    poles: tuple[complex, ...]
    counts_per_m: float
    at_hz: float
    sample_rate_hz: float

    def _shape(self, frequency_hz: Floats | float) -> Spectrum:
        s = 2j * np.pi * np.asarray(frequency_hz)
        return np.asarray(s**3 / np.prod([s - pole for pole in self.poles], axis=0))

    @property
    def normalisation(self) -> float:
        return 1.0 / float(np.abs(self._shape(self.at_hz)))

    def counts(self, ground_m: Floats) -> Floats:
        frequency_hz = np.fft.rfftfreq(len(ground_m), 1.0 / self.sample_rate_hz).astype(float)
        gain = self.counts_per_m * self.normalisation * self._shape(frequency_hz)
        return np.fft.irfft(np.fft.rfft(ground_m) * gain, len(ground_m))


def surface_motion(
    models: tuple[VelocityProfile, VelocityProfile],
    tensor_nm: Floats,
    depth_km: float,
    route: tuple[float, float, float],
    qualities: tuple[float, float],
    start_s: float = 0.0,
) -> Floats:
    """Up, north and east in m, each second from `start_s` after the origin, of fundamental modes.

    `models` are the source's and the path's; `route` is distance, azimuth and back azimuth;
    `qualities` are Rayleigh and Love Q.
    """
    from scipy.interpolate import CubicHermiteSpline

    (distance_km, azimuth_deg, back_deg), spectra = route, []
    omegas, known = 2.0 * np.pi * np.fft.rfftfreq(_LENGTH), 2.0 * np.pi / _PERIODS_S
    within = np.clip(omegas, known[0], known[-1])
    band = ramp(omegas / known[0] - 1.0) * ramp(4.0 * (1.0 - omegas / known[-1]))
    for wave, quality in zip(("rayleigh", "love"), qualities, strict=True):
        waves = excitation(models[0], wave, _PERIODS_S, depth_km, 0, True, models[1])
        path, source = waves.path, waves.spectrum(tensor_nm, distance_km, azimuth_deg)[:, 0]
        wavenumber = CubicHermiteSpline(known, known / path.phase_km_s, 1.0 / path.group_km_s)
        decay = 0.5 * within * wavenumber(within, 1) / quality
        travel = np.exp(-distance_km * (1j * wavenumber(within) + decay) + 1j * omegas * start_s)
        spectra.append(np.interp(omegas, known, source * known) / within * travel * band)
        if wave == "rayleigh":
            ellipticity = np.interp(omegas, known, path.horizontal[:, 0] / path.vertical[:, 0])
            spectra.append(-1j * ellipticity * spectra[0])
    up, radial, transverse = np.fft.irfft(spectra, _LENGTH)
    away = np.radians(back_deg + 180.0)
    north = radial * np.cos(away) - transverse * np.sin(away)
    return np.array([up, north, radial * np.sin(away) + transverse * np.cos(away)])


def ground_noise(rng: np.random.Generator, count: int, level_m: float) -> Floats:
    """One sample a second. `level_m` is its rms were it all as quiet as at 30 s."""
    frequency_hz = np.maximum(np.fft.rfftfreq(count), 1e-3)
    microseisms = 6.0 * np.exp(-((np.log(7.0 * frequency_hz) / 0.25) ** 2))
    shape = 1.0 + microseisms + (60.0 * frequency_hz) ** -2.0
    return np.fft.irfft(np.fft.rfft(rng.normal(0.0, level_m, count)) * shape, count)
