"""Krafla: the real geometry of 1985 with synthetic records, picks and mechanisms."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from importlib.resources import as_file, files
from itertools import product
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.geodesy import distance_azimuth
from ..core.mechanism import DoubleCouple, crack_tensor, ray_directions
from ..core.progress import Progress
from ..core.records import (
    Channel,
    Event,
    Model,
    Origin,
    Pick,
    Record,
    Response,
    Station,
    WaveformSpan,
)
from ..core.signal import Trace
from ..core.times import NS_PER_S, compact_time, iso_time, to_ns
from ..core.traveltime import GridArrivals
from ..formats.contents import Contents, EventBundle
from ..formats.registry import read_source
from ..formats.responses import flat_response
from ..formats.source import Source
from ..formats.tables.writer import write_csv
from ..formats.waveforms import write_miniseed
from ..project import Edit, Project
from ..project.waveform_index import file_record
from .krafla_models import PROFILE, VP_VS, synthetic_grid
from .seismograms import COUNTS_PER_M_S, RATE_HZ, ROCK, Paths, Synthesiser

TRUTH_FILE = "synthetic-truth.csv"
_FAR_OUTSIDE = ("NBI", "Oxarfjordur")
_NETWORK, _CHANNELS = "XX", ("EHZ", "EHN", "EHE")
_BEFORE_S, _LENGTH_S = 2, 12
_UNPICKED_EVERY, _CRACK_EVERY = 12, 23
_SMALLEST_MAGNITUDE, _LARGEST_MAGNITUDE, _B_VALUE = 0.3, 2.1, 0.77
_RIFT_STRIKE_DEG = 12.0
_TRUTH_COLUMNS = "event time latitude longitude depth_km mw source mnn mee mdd mne mnd med"


def _published(name: str) -> Contents:
    with as_file(files("riftscope.resources") / "published" / f"krafla-1985-{name}.csv") as path:
        return read_source(Source(path))[1]


def build(project: Project, progress: Progress) -> tuple[Edit, Model]:
    """Writes the records into the project's folder. Returns the edit and the model to locate in."""
    rng = np.random.default_rng(1985)
    stations = [
        replace(station, network=_NETWORK)
        for station in _published("stations").stations
        if station.code not in _FAR_OUTSIDE
    ]
    grid, profile = synthetic_grid(), Model(name="Krafla 1-D", profile=PROFILE)
    edit = Edit("Build the example", grids=[grid]).put(*stations, profile)
    edit.put(Model(name="Krafla 3-D (synthetic)", grid_digest=grid.digest()))
    digest, stationxml = flat_response(COUNTS_PER_M_S)
    edit.put(Response(digest=digest, stationxml=stationxml))
    for station, (code, azimuth_deg, dip_deg) in product(
        stations, zip(_CHANNELS, (0.0, 0.0, 90.0), (-90.0, 0.0, 0.0), strict=True)
    ):
        edit.put(
            Channel(
                network=_NETWORK,
                station=station.code,
                location="",
                code=code,
                azimuth_deg=azimuth_deg,
                dip_deg=dip_deg,
                sample_rate_hz=RATE_HZ,
                response_digest=digest,
            )
        )
    edit.options[type(ROCK).__name__] = asdict(ROCK)
    sources, rock = list(_sources(rng)), GridArrivals(grid, stations)
    rock.prepare(progress=progress)
    truth: list[list[object]] = [[*_TRUTH_COLUMNS.split()]]
    synthesiser, folder = Synthesiser(rng), project.folder / "synthetic-records"
    folder.mkdir(exist_ok=True)
    for index, (event, origin, kind, tensor) in enumerate(sources):
        progress(index, len(sources), "Making synthetic records")
        paths = _paths(origin, stations, rock)
        start_ns = (origin.time_ns // NS_PER_S - _BEFORE_S) * NS_PER_S
        time_s = np.arange(_LENGTH_S * RATE_HZ) / RATE_HZ + (start_ns - origin.time_ns) / NS_PER_S
        counts, clarity = synthesiser.records(tensor, event.magnitude or 0.0, paths, time_s)
        edit.put(
            *_stored_records(project, folder / f"{event.name}.mseed", stations, start_ns, counts)
        )
        if event.fixed:
            edit.put(replace(event, preferred_origin_id=origin.id), origin)
        else:
            edit.put(event)
        if event.fixed or index % _UNPICKED_EVERY != _UNPICKED_EVERY // 2:
            edit.put(*_picks(origin, stations, paths, clarity, rng))
        place = iso_time(origin.time_ns), origin.latitude, origin.longitude, origin.depth_km
        components = tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]].round(6).tolist()
        truth.append([event.name, *place, event.magnitude, kind, *components])
    with (project.folder / TRUTH_FILE).open("w", encoding="utf-8", newline="") as stream:
        write_csv(iter(truth), stream, synthetic=True)
    return edit, profile


def _sources(rng: np.random.Generator) -> Iterator[tuple[Event, Origin, str, Floats]]:
    for index, bundle in enumerate(_published("hypocentres").events):
        kept = 1.0 - 10.0 ** (-_B_VALUE * (_LARGEST_MAGNITUDE - _SMALLEST_MAGNITUDE))
        magnitude = _SMALLEST_MAGNITUDE - np.log10(1.0 - kept * rng.random()) / _B_VALUE
        origin = bundle.origins[0]
        event = Event(
            id=origin.event_id,
            name=compact_time(origin.time_ns),
            time_ns=origin.time_ns // NS_PER_S * NS_PER_S,
            magnitude=round(float(magnitude), 1),
            magnitude_type="Mw",
        )
        yield event, origin, *_source(index, rng)
    for shot in _published("shots").events:
        if shot.event.name not in _FAR_OUTSIDE:
            yield _as_shot(shot), shot.origins[0], "explosion", 0.6 * np.eye(3)


def _as_shot(bundle: EventBundle) -> Event:
    name = bundle.event.name.replace("æ", "ae")  # it names a file, too
    return replace(bundle.event, name=name, type="shot", fixed=True, magnitude=1.0)


def _source(index: int, rng: np.random.Generator) -> tuple[str, Floats]:
    strike_deg = _RIFT_STRIKE_DEG + rng.normal(0.0, 20.0) + 180.0 * rng.integers(2)
    if index % _CRACK_EVERY == 3:
        tensor = crack_tensor(ray_directions(strike_deg + 90.0, rng.normal(90.0, 12.0))) / 2.5
        return (
            ("closing crack", -tensor)
            if index % (4 * _CRACK_EVERY) == 3
            else ("opening crack", tensor)
        )
    if rng.random() < 0.65:
        plane = strike_deg, rng.uniform(40.0, 75.0), rng.normal(-90.0, 25.0)
    else:
        plane = strike_deg + 40.0, rng.uniform(70.0, 90.0), rng.normal(0.0, 20.0)
    return "fault", DoubleCouple.from_plane(*plane).tensor


def _paths(origin: Origin, stations: list[Station], rock: GridArrivals) -> Paths:
    latitude, longitude, depth_km = np.transpose(
        [(s.latitude, s.longitude, s.depth_km) for s in stations]
    )
    source = origin.latitude, origin.longitude, origin.depth_km or 0.0
    distance_km, azimuth_deg = distance_azimuth(*source[:2], latitude, longitude)
    return Paths(
        azimuth_deg,
        np.maximum(np.hypot(distance_km, source[2] - depth_km), 0.5),
        rock.rays_to(stations, "P", *source),
        rock.rays_to(stations, "S", *source),
        (rock.velocity_at(*source, "P"), rock.velocity_at(*source, "S")),
        PROFILE.vp_km_s[0],
        PROFILE.vp_km_s[0] / VP_VS,
    )


def _stored_records(
    project: Project, path: Path, stations: list[Station], start_ns: int, counts: Floats
) -> Iterator[Record]:
    traces = [
        Trace(_NETWORK, station.code, "", channel, start_ns, RATE_HZ, samples)
        for station, components in zip(stations, counts, strict=True)
        for channel, samples in zip(_CHANNELS, components, strict=True)
    ]
    write_miniseed(traces, path)
    yield (file := file_record(project, path, "MSEED"))
    for trace in traces:
        yield WaveformSpan(
            file_id=file.id,
            network=trace.network,
            station=trace.station,
            location=trace.location,
            channel=trace.channel,
            start_ns=trace.start_ns,
            end_ns=trace.end_ns,
            sample_rate_hz=RATE_HZ,
        )


def _picks(
    origin: Origin,
    stations: list[Station],
    paths: Paths,
    clarity: dict[str, Floats],
    rng: np.random.Generator,
) -> Iterator[Pick]:
    """Where an onset stands out, with an error drawn from its stated uncertainty."""
    for wave, rays, channel, best_s in (("P", paths.p, "EHZ", 0.005), ("S", paths.s, "EHN", 0.015)):
        for station, time_s, ratio in zip(stations, rays.time_s, clarity[wave], strict=True):
            if abs(ratio) < 3.5:
                continue
            uncertainty_s = best_s * (1 if abs(ratio) > 20.0 else 2 if abs(ratio) > 7.0 else 4)
            yield Pick(
                event_id=origin.event_id,
                network=_NETWORK,
                station=station.code,
                channel=channel,
                phase=wave,
                time_ns=origin.time_ns + to_ns(round(time_s + rng.normal(0.0, uncertainty_s), 3)),
                uncertainty_s=uncertainty_s,
                polarity=int(np.sign(ratio)) if wave == "P" and abs(ratio) > 4.5 else None,
                onset="impulsive" if abs(ratio) > 7.0 else "emergent",
            )
