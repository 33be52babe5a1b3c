"""UTC times as integer nanoseconds since 1970."""

from datetime import UTC, datetime, timedelta

from .errors import RiftscopeError

NS_PER_S = 1_000_000_000
_EPOCH = datetime(1970, 1, 1)
_YEARS = range(1678, 2262)  # what 64 bits of nanoseconds can hold


def to_ns(seconds: float) -> int:
    """A duration in seconds as nanoseconds."""
    return round(seconds * NS_PER_S)


def seconds_between(start_ns: int, end_ns: int) -> float:
    return (end_ns - start_ns) / NS_PER_S


def calendar_ns(
    year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: float = 0.0
) -> int:
    """A calendar time. Seconds may pass 60 or be negative, as they do on phase cards."""
    if year not in _YEARS:
        raise ValueError(f"year {year} is outside {_YEARS[0]} to {_YEARS[-1]}")
    elapsed = datetime(year, month, day, hour, minute) - _EPOCH
    return (elapsed.days * 86400 + elapsed.seconds) * NS_PER_S + to_ns(second)


def read_iso_time(text: str) -> int:
    """Year first, in UTC unless it says otherwise."""
    try:
        time = datetime.fromisoformat(text.strip())
        time = time.astimezone(UTC) if time.tzinfo else time
        return calendar_ns(*time.timetuple()[:6]) + 1000 * time.microsecond
    except ValueError:
        raise RiftscopeError(
            f"Give a time as 2024-02-01 or 2024-02-01 12:30, not {text!r}."
        ) from None


def format_time(time_ns: int, decimals: int = 3) -> str:
    """For reading: 2010-01-18 17:04:06.390."""
    unit_ns = 10 ** (9 - decimals)
    seconds, fraction = divmod((time_ns + unit_ns // 2) // unit_ns, 10**decimals)
    text = (_EPOCH + timedelta(seconds=seconds)).isoformat(" ")
    return f"{text}.{fraction:0{decimals}d}" if decimals else text


def iso_time(time_ns: int) -> str:
    """ISO 8601 without loss: microseconds, or nanoseconds where there are any."""
    return format_time(time_ns, 9 if time_ns % 1000 else 6).replace(" ", "T") + "Z"


def compact_time(time_ns: int) -> str:
    """20100118-170406, the name of an event that came without one."""
    return (_EPOCH + timedelta(seconds=time_ns // NS_PER_S)).strftime("%Y%m%d-%H%M%S")
