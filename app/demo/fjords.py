"""Five stations over a crust like that of north-west Iceland. All of it is synthetic."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats
from ..core.profile import VelocityProfile
from ..core.progress import Progress
from ..core.receiver import kernels
from ..core.receiver.response import rock_layers
from ..core.records import Channel, Model, Origin, Record, Station
from ..core.signal import Trace
from ..core.surface.curves import Curve
from ..core.surface.modes import dispersion
from ..core.times import NS_PER_S, calendar_ns
from ..core.traveltime.teleseismic import GlobalArrivals, arc_azimuth_deg
from ..project import Edit, Project
from .parts import NETWORK, stored_traces, write_truth
from .teleseisms import distant_events, microseism, p_spectrum

SITES = {
    "FJ1": (66.05, -23.15, 23.5, 3.70, 0.0),
    "FJ2": (65.60, -23.95, 25.0, 3.85, 0.0),
    "FJ3": (65.70, -21.70, 28.5, 3.65, 32.0),
    "FJ4": (65.50, -22.55, 27.0, 3.90, 0.0),
    "FJ5": (66.05, -21.60, 25.5, 3.75, 0.0),
}
"""Latitude, longitude, the middle of the deep gradient, Vs at 5 km, and the sensor's azimuth."""
_EVENTS, _RATE_HZ, _SAMPLES, _KEPT, _BEFORE_S, _NOISE_COUNTS = 32, 20.0, 4096, 3200, 70, 300.0
_ELEVATION_M, _CURVE_ERROR_KM_S, _CORNER_HZ = 60.0, 0.02, 0.15


def _crust(depths_km: tuple[float, ...], vs_km_s: tuple[float, ...]) -> VelocityProfile:
    return VelocityProfile(depths_km, tuple(3.0**0.5 * each for each in vs_km_s), vs_km_s)


def true_profile(code: str) -> VelocityProfile:
    """Depths are below the station."""
    base_km, upper_km_s = SITES[code][2:4]
    return _crust(
        (0.0, 5.0, 10.0, base_km - 1.5, base_km + 1.5), (2.6, upper_km_s, 4.0, 4.08, 4.47)
    )


def _motion(
    station: Station, origin: Origin, source: np.ndarray, frequency_hz: Floats
) -> tuple[int, Floats]:
    """The record's start, and the motion along the sensor's three axes."""
    place = station.latitude, station.longitude, station.depth_km
    rays = GlobalArrivals().rays(
        "P", (origin.latitude, origin.longitude, origin.depth_km or 0.0), [place]
    )
    start_ns = (origin.time_ns // NS_PER_S + int(rays.time_s[0]) - _BEFORE_S) * NS_PER_S
    onset_s = rays.time_s[0] + (origin.time_ns - start_ns) / NS_PER_S
    layers, omega_step = rock_layers(true_profile(station.code)), 2.0 * np.pi * frequency_hz[1]
    ratio = kernels.radial_over_vertical(
        layers, layers[:0], rays.slowness_s_km[0], omega_step, len(source)
    )[0]
    up = source * np.exp(-2j * np.pi * frequency_hz * onset_s)
    away_deg = arc_azimuth_deg(*place[:2], origin.latitude, origin.longitude)[1] + 180.0
    turn = np.radians(away_deg - SITES[station.code][4])
    return start_ns, np.fft.irfft([up, up * ratio * np.cos(turn), up * ratio * np.sin(turn)])


def _channels(station: Station) -> dict[str, tuple[float, float]]:
    azimuth_deg = SITES[station.code][4]
    first, second = ("BH1", "BH2") if azimuth_deg else ("BHN", "BHE")
    return {"BHZ": (0.0, -90.0), first: (azimuth_deg, 0.0), second: (azimuth_deg + 90.0, 0.0)}


def _station_records(station: Station, rng: np.random.Generator) -> Iterator[Record]:
    for code, (azimuth_deg, dip_deg) in _channels(station).items():
        yield Channel(
            network=NETWORK,
            station=station.code,
            location="",
            code=code,
            azimuth_deg=azimuth_deg,
            dip_deg=dip_deg,
        )
    period_s = np.geomspace(7.0, 40.0, 18).round(1)
    true_km_s = dispersion(
        true_profile(station.code), "rayleigh", period_s, flatten=True
    ).phase_km_s
    yield Curve(
        name=f"Around {station.code} (synthetic)",
        wave="rayleigh",
        kind="phase",
        period_s=period_s,
        velocity_km_s=(true_km_s + rng.normal(0.0, _CURVE_ERROR_KM_S, len(period_s))).round(3),
        error_km_s=np.full(len(period_s), _CURVE_ERROR_KM_S),
        stations=(station.name,),
    ).as_finding()


def build(project: Project, progress: Progress) -> tuple[Edit, Model]:
    """Writes the records into the project's folder. Returns the edit and the model to locate in."""
    rng, frequency_hz = (
        np.random.default_rng(1999),
        np.fft.rfftfreq(_SAMPLES, 1.0 / _RATE_HZ).astype(float),
    )
    model = Model(name="Plain crust", profile=_crust((0.0, 6.0, 32.0, 36.0), (2.8, 3.7, 3.9, 4.4)))
    stations = [
        Station(network=NETWORK, code=code, latitude=a, longitude=b, elevation_m=_ELEVATION_M)
        for code, (a, b, *_) in SITES.items()
    ]
    edit = Edit("Build the example").put(model, *stations)
    edit.put(*(record for station in stations for record in _station_records(station, rng)))
    for number, (event, origin) in enumerate(distant_events(rng, _EVENTS, calendar_ns(1996, 8, 1))):
        progress(number, _EVENTS, "Making synthetic records")
        source, traces = (
            p_spectrum(rng, frequency_hz, origin.depth_km or 0.0, _CORNER_HZ),
            list[Trace](),
        )
        source *= (
            14.0
            * 10.0 ** (0.8 * ((event.magnitude or 0.0) - 6.0))
            / np.abs(np.fft.irfft(source)).max()
        )
        for station in stations:
            start_ns, motion = _motion(station, origin, source, frequency_hz)
            counts = _NOISE_COUNTS * (
                motion + rng.uniform(0.6, 1.6) * microseism(rng, frequency_hz, (3,))
            )
            # Two records are faulty, as some always are.
            channels = list(_channels(station))[: 2 if (number, station.code) == (3, "FJ1") else 3]
            kept = _KEPT // 2 if (number, station.code) == (6, "FJ1") else _KEPT
            traces += [
                Trace(NETWORK, station.code, "", code, start_ns, _RATE_HZ, samples[:kept])
                for code, samples in zip(channels, counts, strict=False)
            ]
        edit.put(event, origin, *stored_traces(project, event.name, traces))
    profiles = {code: true_profile(code).nodes("S", 0.0) for code in SITES}
    write_truth(
        project,
        "station depth_km vs_km_s",
        [(c, *row) for c, rows in profiles.items() for row in rows],
    )
    return edit, model
