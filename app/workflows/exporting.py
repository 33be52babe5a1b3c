"""Writing a project's tables to files."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..core.errors import RiftscopeError
from ..core.records import Magnitude, Station, StationCorrection
from ..core.wording import counted
from ..formats.tables import writer
from ..formats.tensors import write_meca
from ..project import Project
from ..project.queries import event_bundles, event_summaries
from .models import find_model, location_model, station_delays
from .staleness import JUDGED_TABLES, stale_events
from .stress import required_stress, stress_rows

TABLES = (
    "stations",
    "events",
    "picks",
    "mechanisms",
    "model",
    "magnitudes",
    "station-magnitudes",
    "corrections",
    "stress",
    "fault-planes",
)
_EVENT_ROWS: dict[str, Callable[..., writer.Rows]] = {
    "events": writer.event_rows,
    "picks": writer.pick_rows,
    "mechanisms": writer.mechanism_rows,
}
_STALE = "Out of date: its inputs have changed since it was computed."
_QUAKEML = (".xml", ".qml", ".quakeml")


def export_table(
    project: Project, table: str, file: str | os.PathLike[str], model: str | None = None
) -> int:
    """Write one of TABLES, as CSV or QuakeML by the file's extension; "-" is CSV on stdout.

    Returns the number of rows or events. `model` names the model, or whose delays stations get.
    """
    return _write(project, table, file, model, stale_events(project, table))


def export_and_tell(
    project: Project, table: str, file: str | os.PathLike[str], model: str | None
) -> str:
    """As `export_table`, but returns what to tell whoever exported."""
    stale = stale_events(project, table)
    count = _write(project, table, file, model, stale)
    warning = f" The results of {counted(len(stale), 'event')} are out of date." if stale else ""
    return (warning if file == "-" else f"Wrote {count:,} to {file}.{warning}").strip()


def _write(
    project: Project, table: str, file: str | os.PathLike[str], model: str | None, stale: set[str]
) -> int:
    if table not in TABLES:
        raise RiftscopeError(f"There is no table {table!r}. Choose from {', '.join(TABLES)}.")
    path = Path(file)
    if str(file) == "-":
        return writer.write_csv(
            _judged_rows(project, table, model, stale), sys.stdout, project.synthetic
        )
    if path.suffix.lower() == ".csv":
        rows = _judged_rows(project, table, model, stale)
        with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
            return writer.write_csv(rows, stream, project.synthetic)
    if path.suffix.lower() in _QUAKEML and table in _EVENT_ROWS:
        from ..formats.quakeml_writer import write_quakeml

        bundles = list(event_bundles(project))
        for bundle in bundles:
            if bundle.event.name in stale:
                bundle.origins = [replace(o, notes=(*o.notes, _STALE)) for o in bundle.origins]
        with replacing(path) as partial:
            write_quakeml(bundles, partial, "Synthetic data" if project.synthetic else None)
        return len(bundles)
    if path.suffix.lower() in (".meca", ".gmt") and table == "mechanisms":
        with replacing(path) as partial, partial.open("w", encoding="utf-8") as stream:
            return write_meca(event_bundles(project), stream, project.synthetic)
    formats = ".csv or .xml (QuakeML)" if table in _EVENT_ROWS else ".csv"
    raise RiftscopeError(
        f"{path}: the {table} table can be written as "
        f"{formats}{', or .meca (GMT)' * (table == 'mechanisms')}."
    )


def _judged_rows(
    project: Project, table: str, model_name: str | None, stale: set[str]
) -> writer.Rows:
    rows = _rows(project, table, model_name)
    return writer.flagged(rows, stale) if table in JUDGED_TABLES else rows


def _rows(project: Project, table: str, model_name: str | None) -> writer.Rows:
    if table == "stations":
        owner = find_model(project, model_name) if model_name else location_model(project)
        stations = sorted(
            project.records(Station), key=lambda s: (s.code, s.network, s.start_ns or 0)
        )
        return writer.station_rows(stations, station_delays(project, owner))
    if table == "model":
        model = find_model(project, model_name)
        return (
            writer.profile_rows(model.profile)
            if model.profile
            else writer.grid_rows(project.grid(model))
        )
    if table == "stress":
        return iter(stress_rows(project))
    if table == "fault-planes":
        return iter([("event", "strike", "dip", "rake"), *required_stress(project).faults])
    if table == "corrections":
        return writer.correction_rows(project.records(StationCorrection))
    if table.endswith("magnitudes"):
        events = event_summaries(project)
        named = (
            (e.name, each) for e in events for each in project.records(Magnitude, event_id=e.id)
        )
        return (
            writer.magnitude_rows(named)
            if table == "magnitudes"
            else writer.station_magnitude_rows(named)
        )
    return _EVENT_ROWS[table](event_bundles(project))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write that takes the place of `path` only once it is whole."""
    partial = path.with_name(f".{path.stem}.{os.getpid()}{path.suffix}")
    try:
        partial.touch()
        yield partial
        partial.replace(path)
    except OSError as error:
        raise RiftscopeError(f"{path}: it cannot be written: {error.strerror}.") from None
    finally:
        if partial.exists():
            partial.unlink()
