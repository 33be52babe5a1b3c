"""Declared settings. A workflow's form and its flags both derive from one frozen dataclass."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self, TypeVar, get_args, get_type_hints

from .errors import RiftscopeError

Value = TypeVar("Value")


@dataclass(frozen=True)
class Declaration:
    """What a person needs to know to fill in one setting."""

    label: str
    help: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    empty: str = "automatic"
    """What no value stands for, in a word or two."""


def setting(
    default: Value,
    label: str,
    help: str,
    unit: str = "",
    limits: tuple[float, float] | None = None,
    choices: tuple[str, ...] = (),
    empty: str = "automatic",
) -> Value:
    """Declare a field of a Settings class."""
    declaration = Declaration(label, help, unit, limits, choices, empty)
    return field(default=default, metadata={"declaration": declaration})


@dataclass(frozen=True)
class Parameter:
    """One declared field with its name, plain type and default."""

    name: str
    kind: type
    default: Any
    declaration: Declaration

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


@dataclass(frozen=True)
class Settings:
    """Base of all settings. Values outside their limits are refused on creation."""

    def __post_init__(self) -> None:
        for item in fields(self):
            _check(item.metadata["declaration"], getattr(self, item.name))

    @classmethod
    def parameters(cls) -> Iterator[Parameter]:
        hints = get_type_hints(cls)
        for item in fields(cls):
            kind = (get_args(hints[item.name]) or (hints[item.name],))[0]
            yield Parameter(item.name, kind, item.default, item.metadata["declaration"])

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> Self:
        """From stored values; fields added since they were stored keep their defaults."""
        return cls(**{item.name: values[item.name] for item in fields(cls) if item.name in values})


def _check(declared: Declaration, value: Any) -> None:
    if value is None:
        return
    if declared.limits is not None:
        low, high = declared.limits
        if math.isnan(value) or not low <= value <= high:
            span = f"{low:g} to {high:g} {declared.unit}".rstrip()
            raise RiftscopeError(f"{declared.label} must be from {span}, not {value:g}.")
    if declared.choices and value not in declared.choices:
        choices = ", ".join(declared.choices)
        raise RiftscopeError(f"{declared.label} must be one of {choices}, not {value!r}.")
