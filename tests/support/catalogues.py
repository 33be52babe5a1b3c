"""Seeded catalogues and networks that reach into every corner of the formats."""

from dataclasses import replace

import numpy as np

from riftscope import Edit, Event, Pick, Project, Station
from riftscope.core.records import Arrival, Mechanism, Origin
from riftscope.core.times import calendar_ns, to_ns
from riftscope.project.queries import event_bundles

# Where rounding carries over, and where signs and hemispheres change.
CORNERS = ((63.999999, -179.999999), (-0.4, 0.3), (0.2, -0.7), (-77.5, 167.2), (-33.9, -70.999996))
MOMENTS = (
    calendar_ns(1999, 12, 31, 23, 59, 59.9996),
    calendar_ns(1968, 2, 29, 23, 59, 50.0),
    calendar_ns(2005, 1, 2, 3, 4, 0.0),
)


def random_stations(seed, count=9):
    rng = np.random.default_rng(seed)
    codes = ["NA", "007", "A", *(f"S{number:03d}" for number in range(count - 3))]
    places = [
        *CORNERS,
        *zip(rng.uniform(-89, 89, count), rng.uniform(-180, 180, count), strict=True),
    ]
    return [
        Station(
            code=code,
            network=str(rng.choice(["XX", "Z7"])),
            latitude=float(latitude),
            longitude=float(longitude),
            elevation_m=float(rng.choice([-3920, -5, 0, 812, 4100])),
        )
        for code, (latitude, longitude) in zip(codes, places, strict=False)
    ]


def random_events(seed, stations, count=8):
    """Records in order of time, with a P at every station used and an S at some."""
    rng, records = np.random.default_rng(seed), []
    later = calendar_ns(2010, 1, 1) + 1000 * rng.integers(0, 4 * 10**14, count)
    for number, time_ns in enumerate(sorted([*MOMENTS, *later.tolist()][:count])):
        latitude, longitude = (
            CORNERS[number]
            if number < len(CORNERS)
            else (rng.uniform(-89, 89), rng.uniform(-180, 180))
        )
        event = Event(
            name=str(7_000_000 + number),
            magnitude=round(rng.uniform(-0.9, 6.0), 1) or 0.1,
            magnitude_type=str(rng.choice(["ML", "Mw", "Md"])),
            comment="felt & <heard>" * (number % 2),
        )
        picks = []
        for index in rng.permutation(len(stations))[: rng.integers(1, len(stations))]:
            station, p_s = stations[index], rng.uniform(0.2, 45.0)
            for phase, travel_s in (("P", p_s), ("S", 1.75 * p_s))[: rng.integers(1, 3)]:
                weight_class = int(rng.integers(0, 5))
                picks.append(
                    Pick(
                        event_id=event.id,
                        network=station.network,
                        station=station.code,
                        location=str(rng.choice(["", "00"])),
                        channel="HHZ" if phase == "P" else str(rng.choice(["HH1", "HH2", "EHN"])),
                        phase=phase,
                        time_ns=time_ns + 1000 * round(travel_s * 1e6),
                        uncertainty_s=0.025 * 2**weight_class if weight_class < 4 else None,
                        enabled=weight_class < 4,
                        polarity=int(rng.integers(-1, 2)) or None if phase == "P" else None,
                        onset=[None, "impulsive", "emergent"][rng.integers(3)],
                        automatic=bool(rng.integers(2)),
                    )
                )
        origin = Origin(
            event_id=event.id,
            time_ns=time_ns,
            latitude=float(latitude),
            longitude=float(longitude),
            depth_km=float(rng.choice([-2.5, 0.0, 650.0]) + rng.uniform(0, 9)),
            rms_s=rng.uniform(0.01, 2),
            gap_deg=rng.uniform(20, 350),
            erh_km=rng.uniform(0.05, 9),
            erz_km=rng.uniform(0.05, 9),
            arrivals=tuple(
                Arrival(
                    pick.id, rng.uniform(-2, 2), 1.0, 0.1, *rng.uniform(1, (99, 359, 179)).tolist()
                )
                for pick in picks
            ),
        )
        strike, dip, rake = rng.uniform((0, 1, -179), (359, 89, 179)).tolist()
        mechanism = Mechanism(event_id=event.id, strike_deg=strike, dip_deg=dip, rake_deg=rake)
        event = replace(event, preferred_origin_id=origin.id, preferred_mechanism_id=mechanism.id)
        records += [event, origin, mechanism, *picks]
    return records


def fill(project, seed):
    stations = random_stations(seed)
    project.commit(Edit("Fill").put(*stations, *random_events(seed, stations)))
    return list(event_bundles(project))


def fresh_project(tmp_path, name="copy"):
    return Project(tmp_path / name, create=True)


def by_phase(bundle):
    return {(pick.station, pick.phase): pick for pick in bundle.picks}


def seconds_apart(first, second):
    return abs(first.time_ns - second.time_ns) / to_ns(1.0)
