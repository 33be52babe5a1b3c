"""The log of errors that a user cannot mend."""

import faulthandler
import logging
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from io import TextIOWrapper
from pathlib import Path
from traceback import format_exception

from ..core.errors import RiftscopeError
from ..core.version import VERSION
from .folders import log_path

UNEXPECTED = "Something went wrong that should not have. What was stored is safe."
_LARGEST_BYTES = 2_000_000


def write_log(text: str) -> bool:
    """Returns whether it could. A full log is set aside, in place of the one before it."""
    try:
        (path := log_path()).parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _LARGEST_BYTES:
            with suppress(OSError):
                path.replace(path.with_suffix(".log.1"))
        with path.open("a", encoding="utf-8") as file:
            file.write(f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC, Riftscope {VERSION}: {text}\n")
    except OSError:
        return False
    return True


def explain(error: BaseException) -> str:
    """A sentence for the user. What they cannot mend goes to the log."""
    if isinstance(error, RiftscopeError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. What was stored is safe."
    if write_log("".join(format_exception(error))):
        return f"{UNEXPECTED} The details are in {log_path()}"
    return f"{UNEXPECTED} {error!r}"


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        write_log(f"{record.name}: {self.format(record)}")


@cache
def _kept_open(path: Path) -> TextIOWrapper:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.open("a", encoding="utf-8")


def log_libraries() -> None:
    """Their warnings too, and where each thread stood if one of them crashes the process."""
    logging.basicConfig(handlers=[_Handler()], format="%(message)s")
    with suppress(OSError):
        faulthandler.enable(_kept_open(log_path()))
