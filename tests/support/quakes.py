"""Synthetic records of a Brune source in a uniform medium, made from closed forms alone."""

import numpy as np
from obspy.core.inventory import Channel, Inventory, Network, Response, Station

from riftscope.core.mechanism import DoubleCouple
from riftscope.core.times import iso_time, to_ns
from support.files import SOURCE, trace, write, write_traces
from support.synthetic import GEOD, ORIGIN_NS, network

VP, VS, DENSITY, RATE_HZ, GAIN = 5000.0, 2900.0, 2700.0, 200.0, 1e9
GEOPHONE = [-4.44 + 4.44j, -4.44 - 4.44j]  # 1 Hz
STATIONS = network(10)
FAULT = DoubleCouple.from_plane(40, 55, -70).tensor


def quake(moment_nm=1e12, corner_hz=9.0, start_s=0.0, source=SOURCE):
    return start_s, source, moment_nm * FAULT, corner_hz


def write_inventory(path, stations, azimuth_deg=0.0):
    """Geophones whose horizontals, 1 and 2, are turned by an angle."""
    response = Response.from_paz(
        [0j, 0j],
        GEOPHONE,
        GAIN,
        stage_gain_frequency=20.0,
        normalization_frequency=20.0,
        output_units="COUNTS",
    )
    directions = {"HHZ": (0, -90), "HH1": (azimuth_deg, 0), "HH2": (azimuth_deg + 90, 0)}
    entries = []
    for each in stations:
        place = each.latitude, each.longitude, each.elevation_m
        channels = [
            Channel(code, "", *place, 0, azimuth=a, dip=d, sample_rate=RATE_HZ, response=response)
            for code, (a, d) in directions.items()
        ]
        entries.append(Station(each.code, *place, channels))
    Inventory([Network("XX", entries)]).write(str(path), "STATIONXML")
    return path


def arrivals(station, source):
    """Hypocentral metres, the ray's unit vector (north, east, down), and the P and S times."""
    azimuth, _, across = GEOD.inv(source[1], source[0], station.longitude, station.latitude)
    ray = np.array(
        [
            across * np.cos(np.radians(azimuth)),
            across * np.sin(np.radians(azimuth)),
            1000 * (station.depth_km - source[2]),
        ]
    )
    length = np.linalg.norm(ray)
    return length, ray / length, length / VP, length / VS


def minimum_phase(amplitude):
    """The causal filter with these amplitudes."""
    cepstrum = np.fft.irfft(np.log(amplitude))
    cepstrum[1 : len(amplitude) - 1] *= 2
    cepstrum[len(amplitude) :] = 0
    return np.exp(np.fft.rfft(cepstrum))


def counts(
    station,
    events,
    seconds,
    before_s=20.0,
    azimuth_deg=0.0,
    q=None,
    noise=5.0,
    microseism=0.0,
    seed=0,
    ringing=False,
):
    """Z, 1 and 2 for `events` of (seconds after ORIGIN_NS, source, tensor in N m, S corner in Hz)."""
    rng, count = np.random.default_rng(seed), round(seconds * RATE_HZ)
    frequency = np.fft.rfftfreq(count, 1 / RATE_HZ)
    s, motion = 2j * np.pi * frequency, np.zeros((3, len(frequency)), complex)
    for start_s, source, tensor, corner_hz in events:
        length, ray, *times = arrivals(station, source)
        along = (ray @ tensor @ ray) * ray
        for pattern, speed, time_s in zip(
            (along, tensor @ ray - along), (VP, VS), times, strict=True
        ):
            pulse = (
                np.exp(-s * (before_s + start_s + time_s))
                / (1 + s / (2 * np.pi * corner_hz * speed / VS)) ** 2
            )
            pulse *= minimum_phase(np.exp(-np.pi * frequency * time_s / q)) if q else 1
            motion += np.outer(2 * pattern / (4 * np.pi * DENSITY * speed**3 * length), pulse)
    sensor = GAIN * s**3 / ((s - GEOPHONE[0]) * (s - GEOPHONE[1]))
    taper = np.clip((0.5 * RATE_HZ - frequency) / (0.1 * RATE_HZ), 0, 1)
    taper = taper if ringing else minimum_phase(np.maximum(taper**2, 1e-6))
    north, east, down = np.fft.irfft(motion * sensor * taper, count) * RATE_HZ
    cos, sin = np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))
    swell = microseism * np.sin(
        2 * np.pi * 0.2 * np.arange(count) / RATE_HZ + rng.uniform(0, 6, (3, 1))
    )
    return (
        np.array([-down, north * cos + east * sin, east * cos - north * sin])
        + rng.normal(0, noise, (3, count))
        + swell
    )


def write_quakes(folder, stations, events, seconds=60.0, azimuth_deg=0.0, **options):
    """Records, an inventory and the model. Returns their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    traces = [
        trace(f"XX.{station.code}..{code}", samples, ORIGIN_NS - to_ns(20), RATE_HZ)
        for seed, station in enumerate(stations)
        for code, samples in zip(
            ("HHZ", "HH1", "HH2"),
            counts(station, events, seconds, azimuth_deg=azimuth_deg, seed=seed, **options),
            strict=True,
        )
    ]
    return [
        write_traces(folder / "records.mseed", *traces),
        write_inventory(folder / "stations.xml", stations, azimuth_deg),
        write(folder, "uniform.csv", "depth_km,vp_km_s,vs_km_s\n0,5.0,2.9\n"),
    ]


def write_event(folder, source, name="q"):
    return write(
        folder,
        f"{name}.csv",
        "event,time,lat,lon,depth_km\n{},{},{},{},{}\n".format(name, iso_time(ORIGIN_NS), *source),
    )
