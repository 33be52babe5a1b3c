"""Reads files of any known format, in any order, into one edit."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ...core.errors import RiftscopeError
from ...core.progress import Progress, no_progress
from ...core.records import Station, StationCorrection
from ...core.settings import setting
from ...core.stations import networks_agree, split_name
from ...core.wording import counted
from ...formats.contents import Contents
from ...formats.options import ReadSettings, pairs
from ...formats.registry import read_source
from ...formats.source import FormatError, Remark, Source, UnknownFormatError
from ...project import Edit, Project
from ..stations import map_station
from .merge_events import merge_events
from .merge_models import merge_models
from .merge_stations import merge_channels, merge_corrections, merge_stations
from .merge_waveforms import merge_waveforms
from .report import ImportReport


@dataclass(frozen=True)
class ImportSettings(ReadSettings):
    """How files are read and joined to the project."""

    location_model: str | None = setting(
        None, "Location model", "The name of the 1-D model to locate with, if there are several."
    )
    map_stations: str | None = setting(
        None, "Map stations", "Codes that mean other stations (KALI=KALE,SER5=SERG)."
    )


def import_files(
    project: Project,
    paths: Iterable[str | os.PathLike[str]],
    settings: ImportSettings | None = None,
    progress: Progress = no_progress,
) -> tuple[Edit, ImportReport]:
    """One edit with all that can be read and is not yet there, and a report of the rest."""
    settings, report = settings or ImportSettings(), ImportReport()
    mapping = pairs(settings.map_stations, "--map-stations")
    files = dict(_files([Path(path) for path in paths], report))
    read: dict[Path, Contents] = {}
    for done, (path, named) in enumerate(files.items()):
        progress(done, len(files), "Reading files")
        try:
            source = Source(path, settings)
            format, read[path] = read_source(source)
        except FormatError as error:
            harmless = isinstance(error, UnknownFormatError) and not named
            (report.skipped if harmless else report.remarks).append(error.remark)
        except OSError as error:
            report.remarks.append(Remark(path, error.strerror or str(error), lost=True))
        else:
            report.formats[format] += 1
            report.remarks += source.remarks

    edit = Edit(f"Import {next(iter(read)).name if len(read) == 1 else counted(len(read), 'file')}")
    merge_stations(project, read, edit, report)
    merge_channels(project, read, edit)
    merge_corrections(project, read, edit, report)
    merge_events(project, read, edit, report)
    if report.added[("station correction")] or (
        report.added["pick"] and project.has(StationCorrection)
    ):
        report.advice.append(
            "Imported picks are taken as the recorder had them: "
            "reversals and clock errors apply to them."
        )
    merge_models(project, read, edit, report, settings.location_model)
    merge_waveforms(project, read, edit, report)
    stations = [
        *project.records(Station),
        *(each for each in edit.puts if isinstance(each, Station)),
    ]
    for name, target in mapping.items():
        network, code = split_name(target)
        if not any(
            each.code == code and networks_agree(each.network, network) for each in stations
        ):
            raise RiftscopeError(f"{name} cannot be mapped to {target}: there is no such station.")
        map_station(project, name, target, edit)
    return edit, report


def _files(paths: list[Path], report: ImportReport) -> Iterator[tuple[Path, bool]]:
    """Each file, and whether the user named it. Hidden files and projects in folders are left."""
    for folder in filter(Path.is_dir, paths):
        for parent, folders, names in os.walk(folder):
            if Project.exists(Path(parent)) and "volumes" in folders:
                folders.remove("volumes")
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            for name in sorted(names):
                if (
                    not name.startswith((".", "riftscope.sqlite"))
                    and (Path(parent) / name).is_file()
                ):
                    yield Path(parent) / name, False
    for path in paths:
        if not path.exists():
            report.remarks.append(Remark(path, "there is no such file or folder", lost=True))
        elif path.is_file():
            yield path, True
        elif not path.is_dir():
            report.remarks.append(Remark(path, "this is not an ordinary file", lost=True))
