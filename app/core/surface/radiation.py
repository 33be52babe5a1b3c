"""The spectra of surface waves from a point source, after Aki and Richards, chapter 7."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import RiftscopeError
from ..mechanism.orientations import PAIRS
from ..profile import VelocityProfile
from ..signal.response import Spectrum
from .layers import EARTH_RADIUS_KM, seafloor_km
from .modes import Eigenfunctions, eigenfunctions

_TO_SI = 1e-15
"""From km, km/s and g/cm³ to m s for each N m."""


@dataclass(frozen=True, eq=False)
class Excitation:
    """One mode at some periods, ready for sources at some depths."""

    wave: str
    source: Eigenfunctions
    path: Eigenfunctions
    """At the top of the rock, where the stations stand."""

    def terms(self, distance_km: float, azimuth_deg: float) -> Spectrum:
        """By [period, depth, (nn, ee, dd, ne, nd, ed)], in m s for a step of 1 N m.

        Up for a Rayleigh wave, and 90° clockwise of the radial for a Love wave. They spread on a
        sphere, have NumPy's sign, and lack only `travel`.
        """
        at, path = self.source, self.path
        omegas = 2.0 * np.pi / at.period_s
        k, azimuth = (omegas / at.phase_km_s)[:, None], np.radians(azimuth_deg)
        along = np.array([np.cos(azimuth), np.sin(azimuth), 0.0])
        across, down = np.array([-along[1], along[0], 0.0]), np.array([0.0, 0.0, 1.0])

        def term(size: np.ndarray, first: Floats, second: Floats) -> Spectrum:
            both = np.outer(first, second) + np.outer(second, first)
            return np.asarray(size[..., None] * (both - 0.5 * np.diag(np.diag(both)))[PAIRS])

        if self.wave == "love":
            strain = term(-1j * k * at.horizontal, along, across)
            strain += term(at.horizontal_slope, across, down)
            motion = path.horizontal[:, 0] + 0j
        else:
            strain = term(-1j * k * at.horizontal, along, along)
            strain += term(-1j * at.vertical_slope, down, down)
            strain += term(at.horizontal_slope - k * at.vertical, along, down)
            motion = -1j * path.vertical[:, 0]
        # The flow of energy is kept where the structure changes along the way.
        flow = np.sqrt(at.phase_km_s * at.group_km_s * path.phase_km_s * path.group_km_s)
        front_km = EARTH_RADIUS_KM * abs(np.sin(distance_km / EARTH_RADIUS_KM))
        spreading = np.sqrt(2.0 / (np.pi * k[:, 0] * front_km)) * np.exp(0.25j * np.pi)
        factor = _TO_SI * (1j / omegas) * motion * spreading / (4.0 * flow)
        return np.asarray(np.conj(factor[:, None, None] * strain))

    def spectrum(self, tensor: ArrayLike, distance_km: float, azimuth_deg: float) -> Spectrum:
        """By [period, depth], for a north-east-down moment tensor in N m. It lacks `travel`."""
        return np.asarray(self.terms(distance_km, azimuth_deg) @ np.asarray(tensor)[PAIRS])

    def pattern(self, tensor: ArrayLike, distance_km: float, azimuths_deg: Floats) -> Floats:
        """Amplitude by [azimuth, period, depth]."""
        # Five samples fix it, since it has no harmonic above the second.
        samples = [self.spectrum(tensor, distance_km, 72.0 * n) for n in range(5)]
        waves = np.exp(1j * np.outer(np.radians(azimuths_deg), [0, 1, 2, -2, -1]))
        return np.asarray(np.abs(np.tensordot(waves, np.fft.fft(samples, axis=0) / 5.0, 1)))

    def travel(self, distance_km: float, quality: float = np.inf) -> Spectrum:
        """By period, the delay and the attenuation along the path."""
        path = self.path
        slowness = 1j / path.phase_km_s + 0.5 / (quality * path.group_km_s)
        return np.asarray(np.exp(-2.0 * np.pi * distance_km * slowness / path.period_s))


def excitation(
    profile: VelocityProfile,
    wave: str,
    periods_s: ArrayLike,
    depths_km: ArrayLike,
    mode: int = 0,
    flatten: bool = False,
    path_profile: VelocityProfile | None = None,
) -> Excitation:
    """For sources at depths below sea level, in `profile`. NaN where the mode does not exist."""
    if (shallowest_km := float(np.min(depths_km))) < (floor_km := seafloor_km(profile)):
        raise RiftscopeError(
            f"A source at {shallowest_km:g} km is above the model's rock, "
            f"which begins at {floor_km:g} km."
        )
    beneath = path_profile or profile
    return Excitation(
        wave,
        eigenfunctions(profile, wave, periods_s, depths_km, mode, flatten),
        eigenfunctions(beneath, wave, periods_s, seafloor_km(beneath), mode, flatten),
    )


def triangle_spectrum(period_s: Floats, half_duration_s: float) -> Spectrum:
    """Of a triangular moment rate of unit area that begins at the origin time."""
    cycles = half_duration_s / period_s
    return np.asarray(np.sinc(cycles) ** 2 * np.exp(-2j * np.pi * cycles))
