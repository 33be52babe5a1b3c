"""The commands' way to Qt, which nothing else on the command line loads."""

from pathlib import Path

from ..core.errors import RiftscopeError
from ..widgets.display import has_display


def open_workstation(paths: list[Path]) -> int:
    if missing := [path for path in paths if not path.exists()]:
        raise RiftscopeError(f"{missing[0]}: there is no such project or file.")
    if not has_display():
        raise RiftscopeError(
            "There is no display to open a window on. `riftscope figure` needs none."
        )
    from ..widgets.shell.application import run

    return run(paths)
