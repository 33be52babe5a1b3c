"""Loading an event's records, and finding files that have moved."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..core.errors import RiftscopeError
from ..core.progress import Progress, no_progress
from ..core.records import WaveformFile
from ..core.signal import Filter, Trace
from ..core.signal.trace import joined
from ..core.stations import StationIndex
from ..core.times import to_ns
from ..core.wording import counted
from ..formats.contents import EventBundle
from ..formats.waveforms import read_traces
from ..project import Edit, Project
from ..project.waveform_index import file_record, find_file, spans_within
from .review import site_name

_BEFORE_S, _AFTER_S = 30.0, 120.0
_STEEP_DEG = 60.0


@dataclass(frozen=True, eq=False)
class Component:
    """One channel's runs of samples. A vertical one is signed so that up is ground up."""

    traces: tuple[Trace, ...]
    is_vertical: bool
    is_inverted: bool = False

    @property
    def codes(self) -> tuple[str, str, str, str]:
        return self.traces[0].codes

    def filtered(self, band: Filter) -> "Component":
        return replace(self, traces=tuple(map(band.apply, self.traces)))


@dataclass(frozen=True)
class EventRecords:
    start_ns: int
    end_ns: int
    sensors: dict[str, list[list[Component]]] = field(default_factory=dict)
    """For each station its sensors, the best for picking first, each with its vertical first."""
    missing_files: int = 0
    problems: tuple[str, ...] = ()

    def filtered(self, band: Filter) -> "EventRecords":
        sensors = {
            site: [[each.filtered(band) for each in sensor] for sensor in group]
            for site, group in self.sensors.items()
        }
        return replace(self, sensors=sensors)


def event_window_ns(bundle: EventBundle) -> tuple[int, int] | None:
    if (time_ns := bundle.time_ns) is None:
        return None
    times = [
        time_ns,
        *(pick.time_ns for pick in bundle.picks if abs(pick.time_ns - time_ns) < to_ns(3600)),
    ]
    return min(times) - to_ns(_BEFORE_S), max(times) + to_ns(_AFTER_S)


def load_records(
    project: Project, start_ns: int, end_ns: int, progress: Progress = no_progress
) -> EventRecords:
    """Every channel that has samples in a stretch of time, by station."""
    file_ids = sorted({span.file_id for span in spans_within(project, start_ns, end_ns)})
    traces, problems, missing = list[Trace](), [], 0
    for done, file_id in enumerate(file_ids):
        progress(done, len(file_ids), "Reading records")
        file = project.get(WaveformFile, file_id)
        if file is None or (path := find_file(project, file)) is None:
            missing += 1
            continue
        try:
            traces += read_traces(path, file.format, start_ns, end_ns)
        except (RiftscopeError, OSError) as error:
            problems.append(str(error))
    return EventRecords(
        start_ns, end_ns, _by_sensor(joined(traces), project.stations), missing, tuple(problems)
    )


def _by_sensor(traces: list[Trace], index: StationIndex) -> dict[str, list[list[Component]]]:
    channels: dict[tuple[str, str, str, str], list[Trace]] = defaultdict(list)
    for trace in traces:
        channels[trace.codes].append(trace)
    sensors: dict[tuple[str, ...], list[Component]] = defaultdict(list)
    for (network, code, location, name), runs in channels.items():
        middle_ns = (runs[0].start_ns + runs[0].end_ns) // 2
        channel = index.channel(network, code, location, name, middle_ns)
        dip_deg = channel.dip_deg if channel else None
        # A level dip on a Z channel is an unfilled field, not a sensor on its side.
        vertical = name.endswith("Z") or (dip_deg is not None and abs(dip_deg) > _STEEP_DEG)
        inverted = dip_deg is not None and dip_deg > _STEEP_DEG
        if inverted:
            runs = [replace(run, samples=-run.samples) for run in runs]
        site = site_name(index.find(network, code, middle_ns), code)
        sensors[site, network, code, location, name[:-1]].append(
            Component(tuple(runs), vertical, inverted)
        )
    by_site = defaultdict(list)
    for key, components in sorted(sensors.items(), key=lambda item: _sensor_rank(item[1])):
        by_site[key[0]].append(
            sorted(components, key=lambda c: (not c.is_vertical, c.codes[3][-1:] == "E", c.codes))
        )
    return dict(by_site)


def _sensor_rank(components: list[Component]) -> tuple[bool, bool, int, float]:
    """Seismometers before accelerometers, whole sets before parts, fast before slow."""
    first = components[0].traces[0]
    return (
        first.channel[1:2] == "N",
        first.sample_rate_hz < 40.0,
        -len(components),
        -first.sample_rate_hz,
    )


def relink_waveforms(
    project: Project, folder: Path, progress: Progress = no_progress
) -> tuple[Edit, int]:
    """Find missing files under a folder by name and size. Also returns how many stay missing."""
    missing = [file for file in project.records(WaveformFile) if find_file(project, file) is None]
    names = defaultdict(list)
    for file in missing:
        names[Path(file.absolute_path).name].append(Path(file.absolute_path))
    found = defaultdict(list)
    for count, path in enumerate(folder.rglob("*")):
        progress(count, 0, "Looking for waveforms")
        if path.name in names and path.is_file():
            found[path.name, path.stat().st_size].append(path)
    edit = Edit("")
    for file in missing:
        old = Path(file.absolute_path)
        ranked = sorted(
            (_shared_tail(old, path), path) for path in found[old.name, file.size_bytes]
        )
        # Event folders often repeat names and sizes, and a wrong file would be another event's.
        if ranked and [rank for rank, _ in ranked].count(ranked[-1][0]) == 1:
            tail, path = ranked[-1]
            if sum(_shared_tail(each, path) >= tail for each in names[old.name]) == 1:
                edit.put(replace(file_record(project, path, file.format), id=file.id))
    edit.label = f"Relink {counted(len(edit.puts), 'waveform file')}"
    return edit, len(missing) - len(edit.puts)


def _shared_tail(first: Path, second: Path) -> int:
    pairs = list(zip(reversed(first.parts), reversed(second.parts), strict=False))
    return next((count for count, (a, b) in enumerate(pairs) if a != b), len(pairs))
