"""What a column's heading means, and which table a set of columns makes."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from ...core.grid import FIELDS, VELOCITY_FIELDS

GRID_EXTRAS = tuple(name for name in FIELDS if name not in VELOCITY_FIELDS)
"""Columns of a 3-D model that go by their whole names, units and all."""

_SYNONYMS = {
    "station": "sta stn stat stationcode stationname stacode stationid site",
    "network": "net networkcode",
    "location": "loc locationcode",
    "channel": "cha chan channelcode",
    "event": "eventid evid eventname shot",
    "name": "id code",
    "latitude": "lat",
    "longitude": "lon long lng",
    "latitude_minutes": "latmin latminutes latitudemin latm",
    "latitude_seconds": "latsec latseconds latitudesec",
    "latitude_hemisphere": "ns lathem lathemisphere latdir",
    "longitude_minutes": "lonmin longmin lonminutes longitudemin lonm",
    "longitude_seconds": "lonsec longsec lonseconds longitudesec",
    "longitude_hemisphere": "ew lonhem lonhemisphere londir",
    "elevation": "elev height altitude alt",
    "sensor_depth": "burial localdepth",
    "depth": "dep",
    "top": "layertop topdepth depthtop depthtotop",
    "thickness": "thick",
    "time": "datetime origintime ot picktime arrivaltime timestamp utc eventtime",
    "date": "origindate",
    "year": "yr yyyy",
    "month": "mo mon",
    "day": "dy dd",
    "day_of_year": "doy jday julday julianday",
    "hour": "hr hh",
    "minute": "min mi",
    "hhmm": "hrmn",
    "second": "sec ss seconds",
    "millisecond": "msec milliseconds",
    "start": "starttime startdate ondate",
    "end": "endtime enddate offdate",
    "magnitude": "mag",
    "magnitude_type": "magtype",
    "ml": "",
    "mw": "",
    "md": "",
    "moment": "m0 seismicmoment",
    "score": "eventscore qualityscore",
    "type": "eventtype",
    "fixed": "",
    "rms": "",
    "gap": "azimuthalgap",
    "nearest": "",
    "used_picks": "",
    "depth_fixed": "",
    "rejected": "",
    "erh": "",
    "erz": "",
    "phase": "phasehint pha phasetype",
    "uncertainty": "error pickerror timeerror sigma pickuncertainty",
    "class": "weightclass",
    "polarity": "pol firstmotion fm",
    "onset": "",
    "enabled": "",
    "used": "",
    "automatic": "",
    "nodal": "",
    "lower": "loweruncertainty",
    "upper": "upperuncertainty",
    "reviewed": "",
    "comment": "",
    "reversed": "",
    "clock_start": "",
    "clock_end": "",
    "azimuth": "az azi azim",
    "takeoff": "takeoffangle toa takeofffromdown",
    "weight": "wt",
    "strike": "strike1",
    "dip": "dip1",
    "rake": "rake1",
    "quality": "qual",
    "is_fault": "",
    **dict.fromkeys(("mnn", "mee", "mdd", "mne", "mnd", "med", "mrr", "mtt", "mrt"), ""),
    "mpp": "mff",
    "mrp": "mrf",
    "mtp": "mtf",
    "vp": "pvelocity",
    "vs": "svelocity",
    "density": "rho",
    "p_delay": "pcorrection",
    "s_delay": "scorrection",
    "grid_x": "",
    "grid_y": "",
    **dict.fromkeys(GRID_EXTRAS, ""),
    "sample_rate": "samplingrate",
    "scale": "sensitivity",
    "scale_frequency": "scalefreq",
    "scale_units": "",
}
_FIELDS = {
    word: field
    for field, words in _SYNONYMS.items()
    for word in (field.replace("_", ""), *words.split())
}
_KM = {"km": 1.0, "m": 1e-3, "ft": 0.3048e-3}
_METRES = {"m": 1.0, "km": 1e3, "ft": 0.3048, "masl": 1.0}
_SECONDS = {"s": 1.0, "ms": 1e-3}
_DEGREES = {"deg": 1.0}
UNITS: dict[str, dict[str, float]] = {
    **dict.fromkeys(
        ("depth", "top", "thickness", "erh", "erz", "nearest", "grid_x", "grid_y"), _KM
    ),
    **dict.fromkeys(("elevation", "sensor_depth"), _METRES),
    **dict.fromkeys(("uncertainty", "lower", "upper", "p_delay", "s_delay", "rms"), _SECONDS),
    **dict.fromkeys(("clock_start", "clock_end"), _SECONDS),
    **dict.fromkeys(("azimuth", "takeoff", "strike", "dip", "rake", "gap"), _DEGREES),
    **dict.fromkeys(("vp", "vs"), {"kms": 1.0, "kms1": 1.0, "ms": 1e-3, "ms1": 1e-3}),  # noqa: RUF024
    **dict.fromkeys(("date", "start", "end"), {"utc": 1.0, "gmt": 1.0}),  # noqa: RUF024
    "time": {"utc": 1.0, "gmt": 1.0, "unix": 1.0},
    "latitude": {**_DEGREES, "n": 1.0, "degn": 1.0, "s": -1.0, "degs": -1.0},
    "longitude": {**_DEGREES, "e": 1.0, "dege": 1.0, "w": -1.0, "degw": -1.0},
    "density": {"gcm3": 1.0, "gcc": 1.0, "kgm3": 1e-3},
    "moment": {"nm": 1.0, "dynecm": 1e-7, "dyncm": 1e-7},
}
"""For each field, the factor from each unit to the project's own."""

_ANGLE_PARTS = {"min": "minutes", "minutes": "minutes"}
_SPELLINGS = (
    (r"kilomet(er|re)s?", "km"), (r"met(er|re)s?", "m"), (r"feet", "ft"), (r"sec(ond)?s?", "s"),
    (r"decimal|positive|per", ""), (r"degrees?", "deg"), (r"north", "n"), (r"south", "s"),
    (r"east", "e"), (r"west", "w"),
)  # fmt: skip


class Heading(NamedTuple):
    field: str
    unit: str = ""


def field_names() -> list[str]:
    return list(_SYNONYMS)


def unit_name(text: str) -> str:
    unit = re.sub(r"[^a-z0-9]", "", text.lower().replace("³", "3").replace("°", "deg"))
    for pattern, short in _SPELLINGS:
        unit = re.sub(pattern, short, unit)
    return unit


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading | None:
    """The field and unit of "Depth (km)", "depth_km" and the like; None if it is unknown."""
    name, bracketed = re.fullmatch(r"([^(\[]*)(.*)", text.lower(), re.DOTALL).groups()  # type: ignore[union-attr]
    words = re.findall(r"[^\W_]+|°", name)
    for count in range(len(words), 0, -1):
        if field := _FIELDS.get("".join(words[:count])):
            suffix = unit_name("".join(word for word in words[count:] if word != "in"))
            if (
                part := _ANGLE_PARTS.get(suffix or unit_name(bracketed))
            ) and f"{field}_{part}" in _SYNONYMS:
                return Heading(f"{field}_{part}")
            if not suffix or suffix in UNITS.get(field, ()):
                return Heading(field, suffix or (unit_name(bracketed) if field in UNITS else ""))
    return None


def _has(fields: Collection[str], need: str) -> bool:
    return any(option in fields for option in need.split("|"))


# In the order in which they are tried: a picks table has all of a polarities table's columns.
NEEDS = {
    "picks": ("station", "phase", "time|second"),
    "polarities": ("event", "station", "azimuth", "takeoff", "polarity"),
    "mechanisms": ("event|name|time|second", "strike|mnn|mrr", "dip|mee|mtt", "rake|mdd|mpp"),
    "grid": ("longitude", "latitude", "depth", "vp|vs"),
    "profile": ("vp", "depth|top|thickness"),
    "corrections": ("station", "reversed|clock_start"),
    "channels": ("station", "channel", "latitude", "longitude", "azimuth", "dip"),
    "stations": ("station|name", "latitude", "longitude"),
    "events": ("time|second", "latitude", "longitude"),
}


_MODELS = ("grid", "profile")


def kinds_allowed(table: str | None) -> list[str]:
    return [kind for kind in NEEDS if table in (None, "model" if kind in _MODELS else kind)]


def table_kind(fields: Collection[str], table: str | None = None) -> str | None:
    kinds = [kind for kind in kinds_allowed(table) if not lacking(fields, kind)]
    if kinds[:2] == ["stations", "events"] and "station" not in fields:
        return "events"
    if kinds[:1] == ["stations"] and not table and "station" not in fields:
        # A name with a depth or a magnitude is an event whose time is missing, not a station.
        return None if _has(fields, "depth|magnitude|ml|mw|date") else "stations"
    return kinds[0] if kinds else None


def lacking(fields: Collection[str], kind: str) -> list[str]:
    return [need.split("|")[0] for need in NEEDS[kind] if not _has(fields, need)]
