"""Where Riftscope keeps what belongs to no project, and how it writes outside one."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from ..core.errors import RiftscopeError


def user_folder() -> Path:
    """Holds the examples, the window's preferences and the log. RIFTSCOPE_HOME overrides it."""
    return Path(os.environ.get("RIFTSCOPE_HOME") or platformdirs.user_data_path("riftscope", False))


def log_path() -> Path:
    return user_folder() / "riftscope.log"


@contextmanager
def replacing(path: Path, is_folder: bool = False) -> Iterator[Path]:
    """A file or folder to write that takes the place of `path` only once it is whole."""
    whole = path if path.name not in ("", "..") else path.resolve()
    unfinished = whole.parent / f".{whole.stem}.{os.getpid()}{whole.suffix}"
    try:
        unfinished.mkdir() if is_folder else unfinished.touch()
        yield unfinished
        if is_folder and path.is_dir():
            whole.rmdir()
        unfinished.replace(whole)
    except OSError as error:
        raise RiftscopeError(f"{path}: it cannot be written: {error.strerror or error}.") from None
    finally:
        if unfinished.exists():
            shutil.rmtree(unfinished) if is_folder else unfinished.unlink()
