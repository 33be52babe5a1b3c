"""VELEST: travel times (.cnv), stations with delays (.sta) and layered models (.mod)."""

import re
from bisect import bisect_right
from dataclasses import replace
from itertools import pairwise

from ..core.profile import VelocityProfile
from ..core.records import (
    UNUSED_CLASS,
    Event,
    Origin,
    Pick,
    Station,
    StationDelay,
    class_uncertainty_s,
)
from ..core.times import to_ns
from .contents import Contents, EventBundle, NamedModel
from .fields import card_minute_ns, card_number, hemisphere_degrees, within
from .source import Source

_DECIMAL = r"-?\d*\.\d+"
_EVENT = re.compile(
    rf"([\d ]{{6}}) ([\d ]{{4}}) *({_DECIMAL}) +({_DECIMAL})([NS]) *({_DECIMAL})([EW])"
    rf" *({_DECIMAL})(?: +({_DECIMAL}))?"
)
_EVENT_LIKE = re.compile(r"^[\d ]{6}|\.\d{3,}[NSEW]")
_TIMES = re.compile(r".{4}[PSps]\d[ \d.-]{6}")
_GROUP_WIDTH = 12
_STATION_FORMAT = re.compile(r"\s*\(\s*a\d+\s*,.*f\d+\.\d+\s*,\s*a1.*\)", re.IGNORECASE)
_LAYER = re.compile(rf"\s*({_DECIMAL})\s+({_DECIMAL})\s+{_DECIMAL}(\s+[A-Za-z].*|\s*)$")
_COUNT = re.compile(r"\s*(\d+)(\s+[A-Za-z(].*|\s*)$")


def is_cnv(source: Source) -> bool:
    lines = [line for line in source.first_lines[:12] if line.strip()]
    return any(_EVENT.match(line) for line in lines[:3]) and any(map(_TIMES.match, lines))


def read_cnv(source: Source) -> Contents:
    bundles: list[EventBundle] = []
    current: EventBundle | None = None
    for number, line in enumerate(source.lines, start=1):
        if line.strip() == "9999":
            break
        if line.strip() and not _TIMES.match(line) and (_EVENT_LIKE.search(line) or not current):
            current = None  # the times under a bad event line must not join the event before
            with source.skipping_bad(number):
                bundles.append(current := _event(line))
        elif line.strip() and current is None:
            source.lose("these times follow no readable event line", number)
        elif current is not None:
            for start in range(0, len(line.rstrip()), _GROUP_WIDTH):
                with source.skipping_bad(number):
                    group = line[start : start + _GROUP_WIDTH]
                    current.picks.append(_pick(group, current.origins[0], source))
    if not any(bundle.event.magnitude for bundle in bundles):  # 0.00 throughout stands for none
        for bundle in bundles:
            bundle.event = replace(bundle.event, magnitude=None)
    return Contents(events=bundles)


def _event(line: str) -> EventBundle:
    if not (match := _EVENT.match(line)):
        raise ValueError("this event line lacks a time, position or depth")
    date, clock, second, latitude, north, longitude, east, depth, magnitude = match.groups()
    named = re.search(r"EVID:\s*(\S+)", line)
    event = Event(name=named[1] if named else "", magnitude=float(magnitude) if magnitude else None)
    origin = Origin(
        event_id=event.id,
        time_ns=card_minute_ns(date + clock) + to_ns(float(second)),
        latitude=hemisphere_degrees("latitude", float(latitude), 0.0, north),
        longitude=hemisphere_degrees("longitude", float(longitude), 0.0, east),
        depth_km=within("depth", float(depth)),
    )
    return EventBundle(replace(event, preferred_origin_id=origin.id), origins=[origin])


def _pick(group: str, origin: Origin, source: Source) -> Pick:
    if len(group) < _GROUP_WIDTH or not group[5].isdigit() or not group[6:].strip():
        raise ValueError(f"{group!r} is not a station, phase, weight and time")
    if group[4].upper() not in "PS":
        raise ValueError(f"{group!r} is neither a P nor an S time")
    weight_class = int(group[5])
    return Pick(
        event_id=origin.event_id,
        station=group[:4].strip(),
        phase=group[4].upper(),
        time_ns=origin.time_ns + to_ns(card_number(group[6:], "the travel time", 2)),
        uncertainty_s=class_uncertainty_s(weight_class, source.settings.class_uncertainty_s),
        enabled=weight_class < UNUSED_CLASS,
    )


def is_sta(source: Source) -> bool:
    return any(_STATION_FORMAT.match(line) for line in source.first_lines[:3])


def read_sta(source: Source) -> Contents:
    first = next(index for index, line in enumerate(source.lines) if _STATION_FORMAT.match(line))
    columns = _format_columns(source.lines[first])
    if len(columns) < 6:
        raise source.error("the format names too few fields for a station", first + 1)
    contents = Contents()
    for number, line in enumerate(source.lines[first + 1 :], start=first + 2):
        if line.strip():
            with source.skipping_bad(number):
                station, delay = _station(line, columns)
                contents.stations.append(station)
                contents.delays.append(delay)
    if not any(delay.p_delay_s or delay.s_delay_s for delay in contents.delays):
        contents.delays.clear()
    return contents


def _format_columns(text: str) -> list[tuple[slice, int]]:
    """Where each field of a Fortran format lies, and its implied decimals."""
    columns, position = [], 0
    for repeat, kind, width, decimals in re.findall(r"(\d*)([afix])(\d*)\.?(\d*)", text.lower()):
        for _ in range(min(int(repeat or 1), 80)):
            if kind != "x":
                columns.append((slice(position, position + int(width or 1)), int(decimals or 0)))
            position += int(width or 1)
    return columns


def _station(line: str, columns: list[tuple[slice, int]]) -> tuple[Station, StationDelay]:
    code, latitude, north, longitude, east, elevation = (line[place] for place, _ in columns[:6])
    rest = line[columns[5][0].stop :]
    if elevation.strip() and (
        elevation.endswith(" ") or len(line) < columns[5][0].stop or rest[:1].strip()
    ):
        raise ValueError("the elevation is not in the columns that the format gives it")
    station = Station(
        code=code.strip(),
        latitude=hemisphere_degrees(
            "latitude", card_number(latitude, "latitude", columns[1][1]), 0, north
        ),
        longitude=hemisphere_degrees(
            "longitude", card_number(longitude, "longitude", columns[3][1]), 0, east
        ),
        elevation_m=within("elevation", card_number(elevation, "elevation"))
        if elevation.strip()
        else None,
    )
    # Not by column: files often stray from their own format here, which would drop a minus sign.
    p_delay_s, s_delay_s, *_ = *map(float, re.findall(_DECIMAL, rest)), None, None
    return station, StationDelay(station=station.code, p_delay_s=p_delay_s, s_delay_s=s_delay_s)


def is_mod(source: Source) -> bool:
    lines = [line for line in source.first_lines[:12] if line.strip()]
    return any(_COUNT.match(a) and _LAYER.match(b) for a, b in pairwise(lines[:4]))


def read_mod(source: Source) -> Contents:
    rows = [(number, line) for number, line in enumerate(source.lines, start=1) if line.strip()]
    rows = rows[next(i for i, (_, line) in enumerate(rows) if _LAYER.match(line)) - 1 :]
    blocks: list[dict[float, float]] = []
    while rows and len(blocks) < 2:
        (number, line), *rows = rows
        if not (count := _COUNT.match(line)) or not 0 < int(count[1]) <= len(rows):
            raise source.error("expected the number of layers, and then that many layers", number)
        blocks.append(_layers(source, rows[: int(count[1])]))
        rows = rows[int(count[1]) :]
    if rows:
        source.note("only the first P model and the first S model are read", rows[0][0])
    tops = sorted({top for block in blocks for top in block})
    vp, *vs = (
        tuple([*block.values()][max(bisect_right([*block], top) - 1, 0)] for top in tops)
        for block in blocks
    )
    if not vs and tops[-1] >= 10.0 and vp[-1] < 5.0:
        raise source.error(
            f"{vp[-1]:g} km/s at {tops[-1]:g} km looks like Vs; "
            "put the P model before it in one file"
        )
    with source.refusing_bad():
        profile = VelocityProfile(tuple(tops), vp, vs[0] if vs else None, layered=True)
    return Contents(models=[NamedModel(source.path.stem, profile)])


def _layers(source: Source, rows: list[tuple[int, str]]) -> dict[float, float]:
    velocities: dict[float, float] = {}
    for number, line in rows:
        if not (layer := _LAYER.match(line)):
            raise source.error("expected a velocity, a depth and a damping", number)
        if velocities and float(layer[2]) <= max(velocities):
            raise source.error("layer tops must increase", number)
        velocities[float(layer[2])] = float(layer[1])
    return velocities
