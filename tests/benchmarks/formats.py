"""Measures imports: python tests/benchmarks/formats.py [csv] [quakeml] [cards].

Each is `riftscope import` of a synthetic file into a new project, in a process of its own: the
median of three wall times from launch to exit, of CPU time, and the peak resident memory.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from riftscope import Project, export_file, import_files
from riftscope.core.times import calendar_ns, iso_time

PICKS_EACH = 20
START_NS = calendar_ns(2020, 1, 1)


def picks_of(event):
    origin_ns = START_NS + event * 600 * 10**9
    for index in range(PICKS_EACH):
        yield f"S{index // 2:02d}", "PS"[index % 2], iso_time(origin_ns + (index + 1) * 123_457_000)


def write_picks(path, events):
    with path.open("w") as file:
        file.write("event,station,phase,time,uncertainty_s,polarity,network,channel\n")
        for event in range(events):
            file.writelines(f"{event},{s},{p},{t},0.05,U,XX,HHZ\n" for s, p, t in picks_of(event))
    return path


def write_quakeml(path, events):
    def value(name, content):
        return f"<{name}><value>{content}</value><uncertainty>0.05</uncertainty></{name}>"

    with path.open("w") as file:
        file.write('<quakeml xmlns="http://quakeml.org/xmlns/bed/1.2"><eventParameters>\n')
        for event in range(events):
            key, arrivals = f"smi:local/{event}", ""
            file.write(f'<event publicID="{key}">\n')
            for index, (station, phase, when) in enumerate(picks_of(event)):
                file.write(
                    f'<pick publicID="{key}/{index}">{value("time", when)}<phaseHint>{phase}</phaseHint>'
                    f'<waveformID networkCode="XX" stationCode="{station}" channelCode="HHZ"/>'
                    "<polarity>positive</polarity><evaluationMode>manual</evaluationMode></pick>\n"
                )
                arrivals += (
                    f"<arrival><pickID>{key}/{index}</pickID><phase>{phase}</phase><azimuth>12.5</azimuth>"
                    "<distance>0.1</distance><timeResidual>0.01</timeResidual></arrival>\n"
                )
            place = value("latitude", 64.0) + value("longitude", -21.0) + value("depth", 4000.0)
            when = value("time", iso_time(START_NS + event * 600 * 10**9))
            file.write(f"<origin>{when}{place}\n{arrivals}</origin>")
            file.write(f"<magnitude>{value('mag', 1.5)}</magnitude></event>\n")
        file.write("</eventParameters></quakeml>\n")
    return path


def measure(name, path, scratch, again=False):
    seconds, busy_s, peak_kb = [], [], 0
    for _ in range(3):
        if not again:
            shutil.rmtree(scratch / "project", ignore_errors=True)
        started = time.perf_counter()
        command = [sys.executable, "-m", "riftscope", "import", scratch / "project", path]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, name
        seconds.append(time.perf_counter() - started)
        busy_s.append(usage.ru_utime + usage.ru_stime)
        peak_kb = max(peak_kb, usage.ru_maxrss)
    times = f"{median(seconds):7.2f} s, {median(busy_s):6.2f} s of CPU,"
    print(f"{name:<52}{times} {peak_kb / 1024:6.0f} MB", flush=True)


def csv(scratch):
    for picks in (PICKS_EACH, 10_000, 100_000, 1_000_000):
        path = write_picks(scratch / "picks.csv", picks // PICKS_EACH)
        measure(f"{picks:,} picks from CSV", path, scratch)
        if picks == 100_000:
            measure("  and again, adding nothing", path, scratch, again=True)


def quakeml(scratch):
    for events in (1000, 10_000):
        path = write_quakeml(scratch / "events.xml", events)
        measure(f"{events:,} events of {PICKS_EACH} picks from QuakeML", path, scratch)


def cards(scratch):
    for events in (500, 5000):
        with Project(scratch / f"source-{events}", create=True) as project:
            project.commit(import_files(project, [write_quakeml(scratch / "a.xml", events)])[0])
            for suffix in ("nordic", "arc", "pha"):
                export_file(project, "events", scratch / f"{events}.{suffix}")
    for suffix in ("nordic", "arc", "pha"):
        for events in (500, 5000):
            measure(
                f"{events * PICKS_EACH:,} picks from .{suffix}",
                scratch / f"{events}.{suffix}",
                scratch,
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="riftscope-bench-") as folder:
        for benchmark in sys.argv[1:] or ("csv", "quakeml", "cards"):
            {"csv": csv, "quakeml": quakeml, "cards": cards}[benchmark](Path(folder))
