"""The Hveravellir array of 1967, with three observatories. Its events and records are synthetic.

The mantle beneath Iceland is slow down to 200 km.
"""

import csv
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from ..core.array import ArraySettings, Crust, DelaySettings
from ..core.geodesy import GridFrame
from ..core.mechanism import DoubleCouple
from ..core.profile import VelocityProfile
from ..core.progress import Progress
from ..core.records import Event, Finding, Model, Origin, Pick, Record, Station
from ..core.signal import Trace
from ..core.times import NS_PER_S, calendar_ns, compact_time, to_ns
from ..core.traveltime import FirstArrivals, GlobalArrivals, TeleseismSettings
from ..project import Edit, Project
from .parts import NETWORK, onset_picks, published_path, ray_paths, stored_traces, write_truth
from .seismograms import RATE_HZ, Synthesiser
from .teleseisms import distant_events, microseism, p_spectrum

BASE_KM, _NAME = 200.0, "Hveravellir"
_FRAME = GridFrame(64 + 51 / 60 + 27 / 3600, -(19 + 32 / 60 + 15 / 3600), 47.0)
_PROFILE = VelocityProfile((-0.7, 1.0, 4.0, 18.0, 18.0), (3.4, 5.0, 6.4, 6.9, 7.4))
_ICELAND = Crust(18.0, 6.7, 7.4)
_OBSERVATORIES = {
    "AKU": (65.6867, -18.1067, 24.0, _ICELAND),
    "EKA": (55.3332, -3.1588, 300.0, Crust(25.0, 6.12, 8.0)),
    "KIR": (67.8400, 20.4167, 390.0, Crust(35.0, 6.2, 8.36)),
}
_TELESEISMS = TeleseismSettings(global_model="jb")
_DISTANT, _LOCAL, _DISTANT_RATE_HZ, _SAMPLES, _BEFORE_S = 48, 8, 20.0, 4096, 50
_NOISY_PIT, _SCATTER_S, _PICK_S, _FIRST_NS = "HV7", 0.15, 0.1, calendar_ns(1967, 7, 1)


def _pits() -> list[Station]:
    with published_path("hveravellir-1967-array") as path, path.open(encoding="utf-8") as file:
        rows = np.array(list(csv.reader(file))[1:], dtype=float)
    places = (
        np.transpose(_FRAME.to_geographic(rows[:, 1] / 1000.0, rows[:, 2] / 1000.0))
        .round(6)
        .tolist()
    )
    return [
        Station(network=NETWORK, code=f"HV{pit:.0f}", latitude=a, longitude=b, elevation_m=height)
        for (pit, _, _, height), (a, b) in zip(rows.tolist(), places, strict=True)
    ]


def _teleseism(
    project: Project,
    origin: Origin,
    event: Event,
    stations: list[Station],
    rng: np.random.Generator,
) -> Iterator[Record]:
    places = [(each.latitude, each.longitude, each.depth_km) for each in stations]
    rays = GlobalArrivals(_TELESEISMS).rays(
        "P", (origin.latitude, origin.longitude, origin.depth_km or 0.0), places
    )
    frequency_hz = np.fft.rfftfreq(_SAMPLES, 1.0 / _DISTANT_RATE_HZ).astype(float)
    source = p_spectrum(rng, frequency_hz, origin.depth_km or 0.0, 1.0)
    source *= (
        3000.0
        * 10.0 ** (0.5 * ((event.magnitude or 0.0) - 6.0))
        / np.abs(np.fft.irfft(source)).max()
    )
    traces, at_array_s, typical = [], rng.normal(0.0, _SCATTER_S), np.median(rays.slowness_s_km)
    for station, time_s in zip(stations, rays.time_s.tolist(), strict=True):
        crust = _OBSERVATORIES.get(station.code, [_ICELAND])[-1]
        assert isinstance(crust, Crust)
        time_s += float(crust.time_s(BASE_KM, typical) - Crust().time_s(BASE_KM, typical))
        time_s += rng.normal(0.0, _SCATTER_S) if station.code in _OBSERVATORIES else at_array_s
        start_ns = (origin.time_ns // NS_PER_S + int(time_s) - _BEFORE_S) * NS_PER_S
        late_s = time_s + (origin.time_ns - start_ns) / NS_PER_S
        noise = 250.0 * microseism(rng, frequency_hz, ()) + rng.normal(
            0.0, 3000.0 if station.code == _NOISY_PIT else 250.0, _SAMPLES
        )
        counts = np.fft.irfft(source * np.exp(-2j * np.pi * frequency_hz * late_s)) + noise
        traces.append(
            Trace(NETWORK, station.code, "", "SHZ", start_ns, _DISTANT_RATE_HZ, counts[:3000])
        )
        if station.code in _OBSERVATORIES:  # a bulletin's readings, one in thirty of another phase
            read_s = round(time_s + rng.normal(0.0, _PICK_S) + 9.0 * (rng.random() < 0.03), 1)
            yield Pick(
                event_id=event.id,
                network=NETWORK,
                station=station.code,
                phase="P",
                time_ns=origin.time_ns + to_ns(read_s),
                uncertainty_s=_PICK_S,
            )
    yield from (event, origin, *stored_traces(project, event.name, traces))


def _local_events(rng: np.random.Generator) -> Iterator[tuple[Event, Origin]]:
    for number in range(_LOCAL):
        time_ns = _FIRST_NS - to_ns(round((_LOCAL - number + rng.random()) * 4e4, 2))
        turn, distance_km = 2.399963 * number, rng.uniform(18.0, 55.0)
        latitude, longitude = map(
            float,
            _FRAME.local.to_geographic(distance_km * np.cos(turn), distance_km * np.sin(turn)),
        )
        event = Event(name=compact_time(time_ns), time_ns=time_ns // NS_PER_S * NS_PER_S)
        yield (
            event,
            Origin(
                event_id=event.id,
                time_ns=time_ns,
                latitude=latitude,
                longitude=longitude,
                depth_km=5.0,
            ),
        )


def build(project: Project, progress: Progress) -> tuple[Edit, Model]:
    """Writes the records into the project's folder. Returns the edit and the model to locate in."""
    rng, pits, model = (
        np.random.default_rng(1967),
        _pits(),
        Model(name="Icelandic crust", profile=_PROFILE),
    )
    stations = pits + [
        Station(network=NETWORK, code=code, latitude=a, longitude=b, elevation_m=height)
        for code, (a, b, height, _) in _OBSERVATORIES.items()
    ]
    edit = Edit("Build the example").put(
        model, *stations, Finding(kind="array", name=_NAME, content=[each.name for each in pits])
    )
    for settings in (
        _TELESEISMS,
        ArraySettings(array=_NAME),
        DelaySettings(station="XX.AKU", reference="XX.EKA"),
    ):
        edit.options[type(settings).__name__] = asdict(settings)
    edit.options["crusts"] = {
        s.name: asdict(_OBSERVATORIES[s.code][3] if s.code in _OBSERVATORIES else _ICELAND)
        for s in stations
    }
    local, synthesiser = list(_local_events(rng)), Synthesiser(rng)
    for number, (event, origin) in enumerate(local):
        paths, start_ns = (
            ray_paths(origin, pits, FirstArrivals(_PROFILE)),
            (event.time_ns or 0) - 5 * NS_PER_S,
        )
        time_s = np.arange(45 * RATE_HZ) / RATE_HZ + (start_ns - origin.time_ns) / NS_PER_S
        tensor = DoubleCouple.from_plane(
            *rng.uniform((0.0, 40.0, -130.0), (360.0, 70.0, -50.0))
        ).tensor
        counts, clarity = synthesiser.records(tensor, 2.3, paths, time_s)
        traces = [
            Trace(NETWORK, pit.code, "", f"EH{letter}", start_ns, RATE_HZ, samples)
            for pit, three in zip(pits, counts, strict=True)
            for letter, samples in zip("ZNE" if pit.code == "HV1" else "Z", three, strict=False)
        ]
        picks = (
            p
            for p in onset_picks(origin, pits, paths, clarity, rng)
            if p.phase == "P" or p.station == "HV1"
        )
        edit.put(
            event,
            *stored_traces(project, event.name, traces),
            *(picks if number < _LOCAL - 2 else ()),
        )
    for done, (event, origin) in enumerate(distant_events(rng, _DISTANT, _FIRST_NS)):
        progress(done, _DISTANT, "Making synthetic records")
        edit.put(*_teleseism(project, origin, event, stations, rng))
    write_truth(
        project,
        "event latitude longitude depth_km",
        [(e.name, o.latitude, o.longitude, o.depth_km) for e, o in local],
    )
    return edit, model
