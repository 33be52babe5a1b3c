"""Synthetic three-component records: Brune pulses with true radiation, coda and noise."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..core.magnitude import MagnitudeSettings
from ..core.magnitude.moment import moment_of_magnitude, source_radius_m
from ..core.mechanism import p_radiation, ray_directions, s_radiation
from ..core.traveltime import StationRays

RATE_HZ = 200.0
COUNTS_PER_M_S = 4e8
ROCK = MagnitudeSettings(q_p=120.0, q_s=90.0, kappa_s=0.012)
STRESS_DROP_PA = 1e5
_NOISE_COUNTS = 12.0
_POOL_SAMPLES, _PULSE_SAMPLES = 2**17, 256


@dataclass(frozen=True)
class Paths:
    """The rays from one source to each station."""

    azimuth_deg: Floats
    length_km: Floats
    p: StationRays
    s: StationRays
    source_km_s: tuple[float, float]
    """Vp and Vs."""
    surface_vp_km_s: float
    surface_vs_km_s: float


class Synthesiser:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._hiss = self._band_noise(1.5, 45.0) + 1.1 * self._band_noise(0.2, 0.6)
        self._scatter = self._band_noise(4.0, 20.0)
        self._frequency_hz = np.fft.rfftfreq(_PULSE_SAMPLES, 1.0 / RATE_HZ)
        # Attenuation for t* = 1 s and the anti-alias filter, each with the phase that makes it
        # causal.
        self._attenuation = _minimum_phase(-np.pi * self._frequency_hz)
        self._anti_alias = np.exp(
            _minimum_phase(-0.5 * np.log1p((self._frequency_hz / (0.42 * RATE_HZ)) ** 24))
        )

    def _band_noise(self, low_hz: float, high_hz: float) -> Floats:
        frequency = np.fft.rfftfreq(_POOL_SAMPLES, 1.0 / RATE_HZ)[1:]
        gain = 1.0 / np.sqrt((1.0 + (low_hz / frequency) ** 6) * (1.0 + (frequency / high_hz) ** 8))
        phases = np.exp(2j * np.pi * self._rng.random(len(gain)))
        noise = np.fft.irfft(np.concatenate([[0.0], gain * phases]))
        return noise / float(noise.std())

    def _draw(self, pool: Floats, stations: int, samples: int) -> Floats:
        starts = self._rng.integers(0, len(pool) - samples, (stations, 3))
        return np.lib.stride_tricks.sliding_window_view(pool, samples)[starts]

    def _pulses(self, corner_hz: float, t_star_s: Floats, late_s: Floats) -> Floats:
        """Ground velocity for a displacement plateau of 1 m s, starting a little `late_s`."""
        s = 2j * np.pi * self._frequency_hz
        spectrum = s / (1.0 + s / (2.0 * np.pi * corner_hz)) ** 2 * self._anti_alias
        spectra = spectrum * np.exp(t_star_s[:, None] * self._attenuation - s * late_s[:, None])
        return np.fft.irfft(spectra) * RATE_HZ

    def records(
        self, tensor: Floats, magnitude: float, paths: Paths, time_s: Floats
    ) -> tuple[Floats, dict[str, Floats]]:
        """Counts [station, (up, north, east), sample] at times after the origin, for a given Mw.

        Also each wave's signal-to-noise ratio at each station; that of P carries its polarity.
        """
        stations, samples, moment_nm = (
            len(paths.length_km),
            len(time_s),
            moment_of_magnitude(magnitude),
        )
        radius_m = (7.0 / 16.0 * moment_nm / STRESS_DROP_PA) ** (1.0 / 3.0)
        counts = _NOISE_COUNTS * self._draw(self._hiss, stations, samples)
        envelope, clarity, rows = np.zeros((stations, samples)), {}, np.arange(stations)
        for wave, rays, motion, speed_km_s, quality in (
            ("P", paths.p, _p_motion(tensor, paths), paths.source_km_s[0], ROCK.q_p),
            ("S", paths.s, _s_motion(tensor, paths), paths.source_km_s[1], ROCK.q_s),
        ):
            # The free surface doubles the motion.
            plateau = (
                2.0
                * moment_nm
                / (
                    4.0
                    * np.pi
                    * ROCK.density_kg_m3
                    * (1e3 * speed_km_s) ** 3
                    * 1e3
                    * paths.length_km
                )
            )
            onset = np.floor((rays.time_s - time_s[0]) * RATE_HZ).astype(int)
            corner_hz, t_star_s = (
                source_radius_m(1.0, speed_km_s) / radius_m,
                rays.time_s / quality + ROCK.kappa_s,
            )
            pulses = (
                COUNTS_PER_M_S
                * plateau[:, None]
                * self._pulses(
                    corner_hz, t_star_s, rays.time_s - time_s[np.minimum(onset, samples - 1)]
                )
            )
            peak = pulses.max(axis=1)
            seen = motion[:, 0] if wave == "P" else np.hypot(motion[:, 1], motion[:, 2])
            clarity[wave] = (
                peak * seen / (_NOISE_COUNTS + envelope[rows, np.minimum(onset, samples - 1)])
            )
            for station, first in enumerate(onset.tolist()):
                pulse = pulses[station, : max(min(_PULSE_SAMPLES * 3 // 4, samples - first), 0)]
                counts[station, :, first : first + len(pulse)] += motion[station, :, None] * pulse
            # Scattering forgets the radiation pattern, and sets in only after the first swing.
            lag_s = np.maximum(time_s - rays.time_s[:, None] - 0.05, 0.0)
            envelope += 0.06 * peak[:, None] * np.minimum(lag_s / 0.08, 1.0) * np.exp(-lag_s / 0.9)
        counts += envelope[:, None, :] * self._draw(self._scatter, stations, samples)
        return counts, clarity


def _minimum_phase(log_amplitude: Floats) -> np.ndarray:
    """The complex logarithm of the causal spectrum that has this amplitude."""
    cepstrum = np.fft.irfft(log_amplitude)
    half = len(cepstrum) // 2
    cepstrum[1:half] *= 2.0
    cepstrum[half + 1 :] = 0.0
    return np.fft.rfft(cepstrum)


def _at_station(
    azimuth_deg: Floats, up: Floats, radial: Floats, transverse: Floats | float
) -> Floats:
    cos, sin = np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))
    return np.column_stack([up, radial * cos - transverse * sin, radial * sin + transverse * cos])


def _p_motion(tensor: Floats, paths: Paths) -> Floats:
    amplitude = p_radiation(tensor, ray_directions(paths.p.azimuth_deg, paths.p.takeoff_deg))
    incidence = np.arcsin(np.minimum(paths.p.arriving_s_km * paths.surface_vp_km_s, 0.9))
    return _at_station(
        paths.azimuth_deg, amplitude * np.cos(incidence), amplitude * np.sin(incidence), 0.0
    )


def _s_motion(tensor: Floats, paths: Paths) -> Floats:
    azimuth_deg, takeoff_deg = paths.s.azimuth_deg, paths.s.takeoff_deg
    across = s_radiation(tensor, ray_directions(azimuth_deg, takeoff_deg))
    # SV points toward greater take-off angle, and keeps that sense as the ray turns upward.
    sv = np.sum(across * ray_directions(azimuth_deg, takeoff_deg + 90.0), axis=1)
    sh = np.sum(across * ray_directions(azimuth_deg + 90.0, 90.0), axis=1)
    incidence = np.arcsin(np.minimum(paths.s.arriving_s_km * paths.surface_vs_km_s, 0.9))
    return _at_station(paths.azimuth_deg, sv * np.sin(incidence), -sv * np.cos(incidence), sh)
