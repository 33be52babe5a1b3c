"""The commands that bring data in and take it out."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ..project import Project
from ..workflows import exporting
from ..workflows.importing import ImportSettings, import_files
from .application import ModelOption, ProjectArgument, app
from .flags import with_flags
from .output import (
    print_report,
    progress_bar,
    warn,
)

TableName = StrEnum("TableName", {name: name for name in exporting.TABLES})  # type: ignore[misc]


@app.command("import")
@with_flags(ImportSettings)
def import_(
    folder: ProjectArgument,
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="PATH...", help="Files or folders.")
    ] = None,
    *,
    flags: dict[str, Any],
) -> None:
    """Bring files into a project, which is made if need be. Formats are known by content."""
    if not paths and not flags.keys() & {"map_stations", "location_model"}:
        raise typer.BadParameter("Name the files or folders to import.")
    with Project(folder, create=bool(paths)) as project:
        with progress_bar() as progress:
            edit, report = import_files(project, paths or [], ImportSettings(**flags), progress)
        project.commit(edit)
        print_report(project, report)
    if report.lost or (paths and not report.formats):
        raise typer.Exit(1)


@app.command()
def export(
    folder: ProjectArgument,
    table: TableName,
    file: Annotated[
        str,
        typer.Argument(
            help="NAME.csv, NAME.xml for QuakeML, NAME.meca for GMT, or - for CSV on stdout."
        ),
    ],
    model: ModelOption = None,
) -> None:
    """Write a table, with each event's preferred origin and mechanism."""
    with Project(folder) as project:
        if summary := exporting.export_and_tell(project, table.value, file, model):
            warn(summary)
