"""Synthetic three-component records: direct P and S with true radiation, coda and noise."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..core.mechanism import p_radiation, ray_directions, s_radiation
from ..core.traveltime import Rays

RATE_HZ = 200.0
_NOISE_COUNTS = 12.0
_COUNTS_AT_MAGNITUDE_0_AND_1_KM = 5200.0
_S_GAIN = 2.2  # S would be (Vp/Vs)³ stronger, less its greater attenuation
_POOL_SAMPLES = 2**17


@dataclass(frozen=True)
class Paths:
    """The rays from one source to each station."""

    azimuth_deg: Floats
    length_km: Floats
    p: Rays
    s: Rays
    surface_vp_km_s: float
    surface_vs_km_s: float


class Synthesiser:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._hiss = self._band_noise(1.5, 45.0) + 1.1 * self._band_noise(0.2, 0.6)
        self._scatter = self._band_noise(5.0, 22.0)

    def _band_noise(self, low_hz: float, high_hz: float) -> Floats:
        frequency = np.fft.rfftfreq(_POOL_SAMPLES, 1.0 / RATE_HZ)[1:]
        gain = 1.0 / np.sqrt((1.0 + (low_hz / frequency) ** 6) * (1.0 + (frequency / high_hz) ** 8))
        phases = np.exp(2j * np.pi * self._rng.random(len(gain)))
        noise = np.fft.irfft(np.concatenate([[0.0], gain * phases]))
        return noise / float(noise.std())

    def _draw(self, pool: Floats, stations: int, samples: int) -> Floats:
        starts = self._rng.integers(0, len(pool) - samples, (stations, 3))
        return np.lib.stride_tricks.sliding_window_view(pool, samples)[starts]

    def records(
        self, tensor: Floats, magnitude: float, paths: Paths, time_s: Floats
    ) -> tuple[Floats, dict[str, Floats]]:
        """Counts [station, (up, north, east), sample] at times after the origin.

        Also each wave's signal-to-noise ratio at each station; that of P carries its polarity.
        """
        stations, samples = len(paths.length_km), len(time_s)
        size = _COUNTS_AT_MAGNITUDE_0_AND_1_KM * 10.0 ** (0.75 * magnitude) / paths.length_km**1.25
        counts = _NOISE_COUNTS * self._draw(self._hiss, stations, samples)
        envelope, clarity = np.zeros((stations, samples)), {}
        for wave, rays, motion, peak_hz, coda, decay_s in (
            ("P", paths.p, _p_motion(tensor, paths), 17.0, 0.075, 0.8),
            ("S", paths.s, _S_GAIN * _s_motion(tensor, paths), 10.0, 0.26, 1.0),
        ):
            lag_s = np.maximum(time_s - rays.time_s[:, None], 0.0)
            cycles = (
                lag_s * (peak_hz * 10.0 ** (-0.1 * magnitude) / (1.0 + 0.08 * rays.time_s))[:, None]
            )
            pulse = (
                np.sin(2.0 * np.pi * cycles)
                * (1.0 - np.exp(-9.0 * cycles))
                * np.exp(-1.25 * cycles)
            )
            counts += (size[:, None] * motion)[:, :, None] * pulse[:, None, :]
            # Scattering forgets the radiation pattern, and sets in only after the first swing.
            rise = np.clip(0.6 * (cycles - 0.6), 0.0, 1.0)
            envelope += coda * size[:, None] * rise * np.exp(-lag_s / decay_s)
            seen = motion[:, 0] if wave == "P" else np.hypot(motion[:, 1], motion[:, 2])
            masking = (
                0.0 if wave == "P" else 0.075 * size * np.exp((paths.p.time_s - rays.time_s) / 0.8)
            )
            clarity[wave] = 0.65 * size * seen / (_NOISE_COUNTS + masking)
        counts += envelope[:, None, :] * self._draw(self._scatter, stations, samples)
        return counts, clarity


def _at_station(
    azimuth_deg: Floats, up: Floats, radial: Floats, transverse: Floats | float
) -> Floats:
    cos, sin = np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))
    return np.column_stack([up, radial * cos - transverse * sin, radial * sin + transverse * cos])


def _p_motion(tensor: Floats, paths: Paths) -> Floats:
    amplitude = p_radiation(tensor, ray_directions(paths.azimuth_deg, paths.p.takeoff_deg))
    incidence = np.arcsin(np.minimum(paths.p.horizontal_s_km * paths.surface_vp_km_s, 0.9))
    return _at_station(
        paths.azimuth_deg, amplitude * np.cos(incidence), amplitude * np.sin(incidence), 0.0
    )


def _s_motion(tensor: Floats, paths: Paths) -> Floats:
    azimuth_deg, takeoff_deg = paths.azimuth_deg, paths.s.takeoff_deg
    across = s_radiation(tensor, ray_directions(azimuth_deg, takeoff_deg))
    # SV points toward greater take-off angle, and keeps that sense as the ray turns upward.
    sv = np.sum(across * ray_directions(azimuth_deg, takeoff_deg + 90.0), axis=1)
    sh = np.sum(across * ray_directions(azimuth_deg + 90.0, 90.0), axis=1)
    incidence = np.arcsin(np.minimum(paths.s.horizontal_s_km * paths.surface_vs_km_s, 0.9))
    return _at_station(azimuth_deg, sv * np.sin(incidence), -sv * np.cos(incidence), sh)
