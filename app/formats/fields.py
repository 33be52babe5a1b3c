"""Values on fixed-column cards, and the ranges that every reader holds values to."""

import math
import re

from ..core.geodesy import wrap_longitude
from ..core.times import calendar_ns

LIMITS = {
    "latitude": (-90.0, 90.0),
    "longitude": (-360.0, 360.0),
    "elevation": (-11500.0, 9000.0),
    "depth": (-10.0, 800.0),
    "magnitude": (-8.0, 10.0),
    "dip": (0.0, 90.0),
    "takeoff": (0.0, 180.0),
    "azimuth": (-360.0, 360.0),
    "strike": (-360.0, 360.0),
    "rake": (-360.0, 360.0),
    "weight": (0.0, math.inf),
    **dict.fromkeys(("uncertainty", "lower", "upper"), (0.0, 1000.0)),
    "moment": (0.0, 1e25),
}
_LAST_YEAR_OF_THIS_CENTURY = 59


def within(name: str, value: float) -> float:
    """The value, if it is possible for the quantity; longitudes come back in -180 to 180."""
    low, high = LIMITS.get(name, (-math.inf, math.inf))
    if not (math.isfinite(value) and low <= value <= high):
        raise ValueError(f"{name} {value:g} is outside {low:g} to {high:g}")
    return wrap_longitude(value) if name == "longitude" else value


def card_number(text: str, name: str, implied_decimals: int = 0) -> float:
    """A Fortran field: blank is zero, and without a point the last digits are decimals."""
    if not text.strip():
        return 0.0
    if not re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", text):
        raise ValueError(f"{name} {text.strip()!r} is not a number")
    return float(text) if "." in text else float(text) / 10.0**implied_decimals


def full_year(two_digits: int) -> int:
    return two_digits + (2000 if two_digits <= _LAST_YEAR_OF_THIS_CENTURY else 1900)


def card_minute_ns(text: str) -> int:
    """YYMMDDhhmm, with blanks for leading zeros. Minute 60 and hour 24 carry over."""
    try:
        year, month, day, hour, minute = (
            int(text[i : i + 2].strip() or 0) for i in range(0, 10, 2)
        )
        if hour > 24 or minute > 60:
            raise ValueError
        return calendar_ns(full_year(year), month, day, second=3600 * hour + 60 * minute)
    except ValueError:
        raise ValueError(f"{text!r} is not a date and time (YYMMDDhhmm)") from None


def hemisphere_degrees(name: str, degrees: float, minutes: float, letter: str) -> float:
    if not 0.0 <= minutes <= 60.0:
        raise ValueError(f"{name} has {minutes:g} minutes")
    if letter.upper() not in (("N", "S") if name == "latitude" else ("E", "W")):
        raise ValueError(f"{name} has {letter!r} for its hemisphere")
    return within(name, (degrees + minutes / 60.0) * (-1.0 if letter.upper() in "SW" else 1.0))
