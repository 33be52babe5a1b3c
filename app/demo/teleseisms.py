"""Synthetic distant earthquakes: where they are, their P pulses, and the sea's noise."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..core.records import Event, Origin
from ..core.times import compact_time, to_ns

_BELTS = (
    (51.5, -177.0, 35.0), (57.0, -153.0, 25.0), (53.0, 160.0, 45.0), (45.0, 150.0, 50.0),
    (37.0, 141.5, 40.0), (36.5, 70.8, 210.0), (29.0, 55.0, 20.0), (38.5, 40.0, 15.0),
    (35.0, 25.0, 40.0), (30.0, 88.0, 15.0), (0.5, -26.0, 10.0), (16.5, -98.0, 25.0),
    (15.0, -61.0, 60.0), (-3.0, -77.5, 110.0), (40.4, -125.0, 12.0), (24.0, 122.0, 30.0),
)  # fmt: skip
"""Latitude, longitude and depth in seismic belts 30° to 95° from Iceland."""


def distant_events(
    rng: np.random.Generator, count: int, first_ns: int
) -> Iterator[tuple[Event, Origin]]:
    for number in range(count):
        latitude, longitude, depth_km = (
            _BELTS[number % len(_BELTS)] + rng.normal(0.0, (1.2, 2.0, 0.0))
        ).tolist()
        time_ns = first_ns + to_ns(round((number + rng.random()) * 3e5, 1))
        size = round(rng.uniform(5.8, 7.0), 1)
        event = Event(
            name=compact_time(time_ns), type="teleseism", magnitude=size, magnitude_type="Mw"
        )
        origin = Origin(
            event_id=event.id,
            time_ns=time_ns,
            latitude=round(latitude, 2),
            longitude=round(longitude, 2),
            depth_km=depth_km,
        )
        yield replace(event, preferred_origin_id=origin.id), origin


def p_spectrum(
    rng: np.random.Generator, frequency_hz: Floats, depth_km: float, corner_hz: float
) -> np.ndarray:
    """Ground velocity with an onset at 0 s: a few subevents and pP, through the mantle's loss."""
    s = 2j * np.pi * frequency_hz
    lags_s = np.concatenate([[0.0], rng.uniform(0.8, 6.0, 3), [0.26 * depth_km]])
    sizes = np.concatenate([[1.0], rng.uniform(-0.5, 0.6, 3), [-0.4]]) * rng.choice([-1.0, 1.0])
    return np.asarray(
        np.exp(-np.outer(s, lags_s))
        @ sizes
        * s
        / (1.0 + s / (2.0 * np.pi * corner_hz)) ** 2
        / (1.0 + 0.06 * s) ** 3
    )


def microseism(rng: np.random.Generator, frequency_hz: Floats, shape: tuple[int, ...]) -> Floats:
    """Noise of unit RMS that peaks near 6 s."""
    gain = np.exp(-((np.log(np.maximum(frequency_hz, 1e-6) * 6.0) / 0.35) ** 2)) + 0.02
    noise = np.fft.irfft(gain * np.exp(2j * np.pi * rng.random((*shape, len(gain)))))
    return np.asarray(noise / noise.std())
