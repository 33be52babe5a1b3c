"""Where the waveforms are. The files stay in place and are never written to."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..core.records import Record, WaveformFile, WaveformSpan
from ..core.signal import Trace
from .store import Project


def file_record(project: Project, path: Path, format: str) -> WaveformFile:
    absolute = path.absolute().parent.resolve() / path.name
    try:
        relative = Path(os.path.relpath(absolute, project.folder))
    except ValueError:  # on another drive
        relative = absolute
    return WaveformFile(
        path=relative.as_posix(),
        absolute_path=absolute.as_posix(),
        format=format,
        size_bytes=absolute.stat().st_size,
    )


def find_file(project: Project, file: WaveformFile) -> Path | None:
    places = Path(os.path.normpath(project.folder / file.path)), Path(file.absolute_path)
    return next((path for path in places if path.is_file()), None)


def spans_within(project: Project, start_ns: int, end_ns: int) -> list[WaveformSpan]:
    """The runs of samples that overlap a stretch of time."""
    ((longest_ns,),) = project._query("SELECT max(end_ns - start_ns) FROM waveform_spans")
    earliest_ns = start_ns - (longest_ns or 0)
    condition = "start_ns BETWEEN ? AND ? AND end_ns >= ?"
    return project._select(WaveformSpan, condition, earliest_ns, end_ns, start_ns)


def recorded_stretches(project: Project) -> list[tuple[int, int]]:
    """The stretches of time for which any channel has samples."""
    stretches: list[tuple[int, int]] = []
    for start_ns, end_ns in project._query(
        "SELECT start_ns, end_ns FROM waveform_spans ORDER BY 1"
    ):
        if stretches and start_ns <= stretches[-1][1]:
            stretches[-1] = stretches[-1][0], max(stretches[-1][1], end_ns)
        else:
            stretches.append((start_ns, end_ns))
    return stretches


def indexed_traces(project: Project, path: Path, traces: Sequence[Trace]) -> Iterator[Record]:
    """The records that index a miniSEED file which was just written from these traces."""
    yield (file := file_record(project, path, "MSEED"))
    for trace in traces:
        yield WaveformSpan(
            file_id=file.id,
            network=trace.network,
            station=trace.station,
            location=trace.location,
            channel=trace.channel,
            start_ns=trace.start_ns,
            end_ns=trace.end_ns,
            sample_rate_hz=trace.sample_rate_hz,
        )
