"""The commands that draw: an example's window, and figures."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..core.errors import RiftscopeError
from ..demo import EXAMPLES
from ..widgets.display import VIEWS, has_display, virtual_display
from ..workflows import examples
from .application import ProjectArgument, app
from .output import (
    progress_bar,
)
from .window import open_workstation

ExampleName = StrEnum("ExampleName", {name: name for name in EXAMPLES})  # type: ignore[misc]
ViewName = StrEnum("ViewName", {name: name for name in VIEWS})  # type: ignore[misc]


@app.command()
def demo(
    name: Annotated[ExampleName, typer.Argument()] = ExampleName("krafla"),  # noqa: B008
    to: Annotated[
        Path | None, typer.Option(metavar="PROJECT", help="Build it in this folder.")
    ] = None,
    no_window: Annotated[
        bool, typer.Option("--no-window", help="Only build and locate it.")
    ] = False,
) -> None:
    """Build an example project and open it. With no display, draw the window to a file."""
    with progress_bar() as progress:
        folder = examples.build_example(name, to, progress)
    print(f"{EXAMPLES[name].title} is in {folder}", flush=True)
    if no_window:
        return
    if has_display():
        raise typer.Exit(open_workstation([folder]))
    figure(folder, ViewName("window"), folder / "window.png")


@app.command()
def figure(
    folder: ProjectArgument,
    view: ViewName,
    file: Annotated[Path, typer.Argument(help="NAME.png")],
    event: Annotated[
        str | None, typer.Option(help="The event to show, if not the last one seen.")
    ] = None,
    model: Annotated[str | None, typer.Option(help="The model to show.")] = None,
    size: Annotated[tuple[int, int], typer.Option(min=200, max=8000, metavar="WIDTH HEIGHT")] = (
        1440,
        900,
    ),
    dark: Annotated[bool, typer.Option("--dark", help="Use the dark theme.")] = False,
    depth_km: Annotated[float | None, typer.Option(help="Of the model's level slice.")] = None,
) -> None:
    """Draw a view to a picture. It needs no display."""
    if file.suffix.lower() != ".png":
        raise RiftscopeError(f"{file}: a figure is written as .png.")
    with virtual_display(required=view == "volume"):
        from ..widgets.shell.figures import draw_figure

        draw_figure(folder, view.value, file, event, model, size, dark, depth_km)
    print(f"A picture of the {view} is in {file}")
