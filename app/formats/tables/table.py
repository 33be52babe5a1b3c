"""A table's cells as values in the project's units."""

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from statistics import median
from typing import TypeVar

from ...core.times import calendar_ns
from ...core.wording import listed
from ..fields import full_year, within
from ..options import pairs
from ..source import Source, UnknownFormatError
from .dates import UndecidedError, date_order, parse_time
from .headers import UNITS, heading, unit_name
from .layout import Layout, rows

Value = TypeVar("Value")

_MISSING = {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "--", "?"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([.,]\d*)?") for mark in ",. '"
}
_NEVER_THOUSANDS = ("latitude", "longitude", "magnitude", "second", "azimuth", "strike", "dip")
_NOT_NUMBERS = ("station", "event", "name", "network", "location", "time", "date", "start", "end")
_ANGLE = re.compile(
    r"([NSEW]?)\s*([-+]?)(\d+(?:\.\d*)?)(?:[°ºd: ]\s*(?:(\d+(?:\.\d*)?)(?:['′’m: ]\s*"
    r"(?:(\d+(?:\.\d*)?)(?:\"|″|”|'')?)?)?)?)?\s*([NSEW]?)",
    re.IGNORECASE,
)
_FLAGS = {"true": True, "yes": True, "y": True, "t": True, "1": True}
_FLAGS |= {"false": False, "no": False, "n": False, "f": False, "0": False}


class Table:
    def __init__(self, source: Source, layout: Layout) -> None:
        self.source, self.layout = source, layout
        self.columns: dict[str, int] = {}
        self._units: dict[str, str] = {}
        self._rivals: dict[str, str] = {}
        for index, each in enumerate(layout.headings):
            if each and each.field in self.columns:
                self._rivals[each.field] = layout.titles[index]
            elif each:
                self.columns[each.field], self._units[each.field] = index, each.unit
        remarks_before = len(source.remarks)
        self._rows = list(rows(source, layout))
        self.ragged = next((r for r in source.remarks[remarks_before:] if r.lost), None)
        self._take_units_row()
        for name, unit in pairs(source.settings.units, "--units").items():
            if (named := heading(name)) is None:
                raise source.error(f"--units names {name!r}, which is no column that can be read")
            self._units[named.field] = unit_name(unit)
        if source.settings.west_positive:
            self._units["longitude"] = "w"
        self._read: set[str] = set()
        self._factors: dict[str, float] = {}

    def _take_units_row(self) -> None:
        """Some tables give the units in a row of their own, under the header."""
        cells = self._rows[0][1] if self._rows else []
        if not cells or any(re.match(r"[-+]?[.,]?\d", cell) for cell in cells):
            return
        units = {
            field: unit_name(cells[index])
            for field, index in self.columns.items()
            if field in UNITS
        }
        if any(unit in UNITS[field] for field, unit in units.items()):
            self._units |= {field: unit for field, unit in units.items() if unit}
            del self._rows[0]

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def each(self, build: Callable[["Row"], Value], whole: bool = False) -> list[Value]:
        """What `build` makes of each row. A bad row is reported, or if `whole` refuses the file."""
        if self.ragged and not self._rows:
            raise UnknownFormatError(self.source.path, self.ragged.text, self.ragged.line)
        if whole and self.ragged:
            raise self.source.error(self.ragged.text, self.ragged.line)
        built = []
        for line, cells in self._rows:
            try:
                built.append(build(Row(self, cells)))
            except UndecidedError as error:
                raise self.source.error(str(error), line) from None
            except ValueError as error:
                if whole:
                    raise self.source.error(str(error), line) from None
                self.source.lose(str(error), line)
        if not built and self._rows:
            first = next(remark for remark in self.source.remarks if remark.lost)
            raise UnknownFormatError(first.path, f"no row can be read: {first.text}", first.line)
        if not self._rows:
            raise self.source.error("the table has a header but no rows", self.layout.first_row)
        return built

    def note_unread_columns(self) -> None:
        read = {self.columns[field] for field in self._read}
        titles = enumerate(self.layout.titles)
        if self._read and (unread := [t for i, t in titles if i not in read and t.strip("-_")]):
            self.source.note(f"columns not read: {listed(unread)}")

    def index(self, field: str) -> int | None:
        if field not in self._read and field in self.columns:
            if rival := self._rivals.get(field):
                first = self.layout.titles[self.columns[field]]
                raise UndecidedError(
                    f"both {first!r} and {rival!r} could be {field}; "
                    f"choose with --columns NAME={field}"
                )
            self._read.add(field)
        return self.columns.get(field)

    def _texts(self, field: str) -> Iterator[str]:
        return (cells[self.columns[field]] for _, cells in self._rows if field in self.columns)

    @cached_property
    def order(self) -> str | None:
        texts = (text for field in ("time", "date", "start", "end") for text in self._texts(field))
        return self.source.settings.date_order or date_order(texts)

    @cached_property
    def _decimal_mark(self) -> str | None:
        if chosen := self.source.settings.decimal:
            return {"point": ".", "comma": ","}[chosen]
        for field in sorted(
            self.columns.keys() - _NOT_NUMBERS, key=lambda f: f not in _NEVER_THOUSANDS
        ):
            for text in self._texts(field):
                if (match := re.fullmatch(r"[-+]?\d*([.,])\d+", text)) and (
                    field in _NEVER_THOUSANDS or not _GROUPED[match[1]].fullmatch(text)
                ):
                    return match[1]
        return None

    def plain(self, field: str, text: str) -> float:
        """The number in a cell, before any unit is applied."""
        digits = text
        if not _NUMBER.fullmatch(text) or self._decimal_mark == ",":
            for mark, pattern in _GROUPED.items():
                if (
                    field not in _NEVER_THOUSANDS
                    and mark != self._decimal_mark
                    and pattern.fullmatch(text)
                ):
                    if mark == "," and self._decimal_mark is None and "." not in text:
                        raise UndecidedError(
                            f"{text!r} may be a decimal or thousands; give --decimal comma or point"
                        )
                    digits = text.replace(mark, "")
            digits = digits.replace(",", ".")
            if not _NUMBER.fullmatch(digits):
                raise ValueError(f"{field} {text!r} is not a number")
        return float(digits)

    def factor(self, field: str) -> float:
        """From the column's unit to the project's."""
        if field not in self._factors:
            known, unit = UNITS.get(field, {}), self._units.get(field, "")
            if unit and unit not in known:
                raise UndecidedError(
                    f"{field} is in {unit!r}, which is not known; "
                    f"give --units {field}={'|'.join(known)}"
                )
            self._factors[field] = known[unit] if unit else self._factor_without_unit(field)
        return self._factors[field]

    def _factor_without_unit(self, field: str) -> float:
        if field not in ("vp", "vs", "density", "elevation", "depth", "top", "thickness"):
            return 1.0
        sizes = []
        for text in self._texts(field):
            try:
                sizes.append(abs(self.plain(field, text)))
            except ValueError:
                continue  # its row will report it
        typical = median(filter(None, sizes)) if any(sizes) else 0.0
        if field in ("vp", "vs", "density"):
            return 1e-3 if typical > 20.0 else 1.0  # the two units' ranges are far apart
        fractional = any(size % 1.0 for size in sizes)
        if (max(sizes) < 9.0 and fractional) if field == "elevation" else typical > 300.0:
            raise UndecidedError(
                f"{field} has no unit, and values near {typical:g} could be m or km; "
                f"give --units {field}=m or --units {field}=km"
            )
        return 1.0


class Row:
    """Its methods give None for an absent column or an empty cell, and raise ValueError."""

    def __init__(self, table: Table, cells: list[str]) -> None:
        self._table, self._cells = table, cells

    def code(self, *fields: str) -> str:
        """The first of these columns as plain text: NA and 007 are names."""
        for field in fields:
            if (index := self._table.index(field)) is not None:
                return self._cells[index]
        return ""

    def text(self, field: str) -> str | None:
        text = self.code(field)
        return None if text.lower() in _MISSING else text

    def number(self, field: str, limited: bool = True) -> float | None:
        if (text := self.text(field)) is None:
            return None
        if field in ("latitude", "longitude") and not _NUMBER.fullmatch(text.replace(",", ".")):
            value = self._angle(field, text)
        else:
            value = self._table.plain(field, text) * self._table.factor(field)
        return within(field if limited else f"{field} value", value)

    def required(self, field: str, limited: bool = True) -> float:
        return needed(field, self.number(field, limited))

    def _angle(self, field: str, text: str) -> float:
        if not (match := _ANGLE.fullmatch(text.replace(",", "."))):
            raise ValueError(f"{field} {text!r} is not an angle")
        before, sign, degrees, minutes, seconds, after = match.groups()
        letter = (before + after).upper()
        if letter not in ("", *("NS" if field == "latitude" else "EW")) or (letter and sign == "-"):
            raise ValueError(f"{field} {text!r} has a hemisphere that does not fit")
        if max(float(minutes or 0), float(seconds or 0)) > 60.0 or (minutes and "." in degrees):
            raise ValueError(f"{field} {text!r} is not degrees, minutes and seconds")
        size = float(degrees) + float(minutes or 0) / 60.0 + float(seconds or 0) / 3600.0
        if letter:
            return -size if letter in "SW" else size
        return (-size if sign == "-" else size) * self._table.factor(field)

    def choice(self, field: str, meanings: dict[str, Value]) -> Value | None:
        text = self.code(field).lower()
        if text not in meanings and text not in _MISSING:
            raise ValueError(f"{field} {self.code(field)!r} is none of {listed(meanings, 12)}")
        return meanings.get(text)

    def flag(self, field: str) -> bool | None:
        return self.choice(field, _FLAGS)

    def date(self, field: str) -> int | None:
        if (text := self.text(field)) is None:
            return None
        self._table.factor(field)
        far_future = re.match(r"(2[2-9]|[3-9]\d)\d\d-", text)  # stands for "no end"
        return None if far_future else parse_time(text, self._table.order)

    def time(self, needs: str = "minute") -> int | None:
        """From one column, from date and time, or from year to second."""
        table = self._table
        day = self.text("date")
        if day is None and "year" in table:
            year, month, number = (int(self.required(part)) for part in ("year", "month", "day"))
            day = f"{year if year > 99 else full_year(year)}-{month}-{number}"
        if "time" in table:
            if (text := self.text("time")) is None:
                return None
            table.factor("time")
            clock_only = day is not None and re.match(r"\d\d?:", text)
            return parse_time(f"{day} {text}" if clock_only else text, table.order, needs)
        if "second" not in table:
            return None
        second = self.required("second")
        if "hhmm" in table:
            hour, minute = divmod(self.required("hhmm"), 100)
        else:
            hour, minute = self.required("hour"), self.required("minute")
        if (
            not (0 <= hour < 24 and 0 <= minute < 60 and -60 < second < 600)
            or hour % 1
            or minute % 1
        ):
            raise ValueError(f"{hour:g}:{minute:g}:{second:g} is not a time of day")
        since_midnight_ns = calendar_ns(1970, 1, 1, int(hour), int(minute), second)
        return parse_time(needed("date", day), table.order) + since_midnight_ns


def needed(field: str, value: Value | None) -> Value:
    if value is None or value == "":
        raise ValueError(f"{field} is missing")
    return value
