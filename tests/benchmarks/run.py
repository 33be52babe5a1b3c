"""Measures speed: python tests/benchmarks/run.py [NAME...]. Medians, on synthetic data."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from riftscope import Project, build_example
from riftscope.core.location import locate
from riftscope.core.times import to_ns
from riftscope.widgets.display import virtual_display
from support import files, synthetic

SCRATCH = Path(tempfile.mkdtemp(prefix="riftscope-bench-"))
os.environ["RIFTSCOPE_HOME"] = str(SCRATCH / "home")

LAUNCH = """
import sys, time
from pathlib import Path
from riftscope.widgets.shell.application import QApplication, open_window
window = open_window([Path(sys.argv[1])])
picker = window.workbench.current.main
QApplication.processEvents()
print(flush=True)
while picker.loader.records is None or not window.session.review.trace_rays:
    QApplication.processEvents()
    time.sleep(0.002)
window.repaint()
print(flush=True)
window.close()
"""


def report(name, seconds, target_s=None):
    scale, unit = (1, "s") if np.median(seconds) >= 0.5 else (1000, "ms")
    middle, slow = np.percentile(seconds, [50, 90]) * scale
    target = "" if target_s is None else f"target {target_s * scale:g} {unit}"
    print(f"{name:<62}{middle:8.1f} {unit:<2}  (90%: {slow:7.1f})  {target}", flush=True)


def timed(work, items):
    seconds = []
    for item in items:
        started = time.perf_counter()
        work(item)
        seconds.append(time.perf_counter() - started)
    return seconds


def krafla():
    return build_example("krafla", SCRATCH / "krafla")


def window_on(folder):
    from support.driver import Driver

    return Driver().open(folder, size=(1920, 1200))


def location():
    rng, stations = np.random.default_rng(0), synthetic.network(30)
    for name, profile in (("layered", synthetic.LAYERED), ("gradient", synthetic.GRADIENT)):
        sources = [
            (*synthetic.offset(64, -21, *rng.uniform(-6, 6, 2)), rng.uniform(1, 9))
            for _ in range(200)
        ]
        events = [synthetic.observe(stations, source, profile, rng=rng) for source in sources]
        report(
            f"60-pick location with global search, {name} model",
            timed(lambda each, p=profile: locate(each, p), events),
            0.009,
        )


def example():
    def build(index):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(SCRATCH / f"cache{index}")}
        command = [
            sys.executable,
            "-m",
            "riftscope",
            "demo",
            "--no-window",
            "--to",
            SCRATCH / f"first{index}",
        ]
        subprocess.run(command, env=environment, check=True, capture_output=True)

    report("Building the example, with nothing compiled yet", timed(build, range(2)), 30)


def launch():
    folder, shown, whole = krafla(), [], []
    for _ in range(6):
        started = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, "-c", LAUNCH, folder], stdout=subprocess.PIPE
        ) as child:
            for seconds in (shown, whole):
                child.stdout.readline()
                seconds.append(time.perf_counter() - started)
    report("Launch to window", shown[1:])
    report("Launch to traces, predicted arrivals and live location", whole[1:], 2)


def pan_frames(gui, steps=60):
    """Each frame is a mouse move, through to the picture on screen."""
    from PySide6.QtTest import QTest
    from PySide6.QtWidgets import QApplication

    section = gui.main.section
    gui.press(section, (700, 3))

    def frame(step):
        QTest.mouseMove(*gui._at(section, (700 + 3 * (step % 20) + 5, 3)))
        QApplication.processEvents()

    seconds = timed(frame, range(steps))
    gui.release(section, (700, 3))
    return seconds


def noise_project(name, channels, seconds, rate_hz):
    from riftscope.workflows.events import create_event

    rng = np.random.default_rng(0)
    traces = [
        files.trace(f"XX.S{n:03}..HHZ", rng.normal(0, 100, int(seconds * rate_hz)), rate_hz=rate_hz)
        for n in range(channels)
    ]
    with Project(SCRATCH / name, create=True) as project:
        files.bring(project, files.write_traces(SCRATCH / f"{name}.mseed", *traces))
        project.commit(create_event(project, synthetic.ORIGIN_NS))
    return SCRATCH / name


def pan():
    gui = window_on(noise_project("pan", 150, 60, 200))
    assert len(gui.main.section.shown_rows) == 150
    assert gui.main.section.time_window.length_ns > to_ns(59.9)
    report("Panning 150 traces × 60 s × 200 Hz, a frame", pan_frames(gui), 0.035)
    gui.close()


def pick():
    from PySide6.QtTest import QTest
    from PySide6.QtWidgets import QApplication

    gui = window_on(krafla())
    zoom, first = gui.main.zoom, gui.main.editor.current
    x, y = gui.zoom_point(first.time_ns)

    def drag(step):
        before = gui.review
        QTest.mouseMove(*gui._at(zoom, (x + 4 + step % 6, y)))
        while gui.review is before:
            QApplication.processEvents()
            time.sleep(0.0005)
        QApplication.processEvents()

    def key(step):
        gui.session.edit_picks("Nudge", [replace(first, time_ns=first.time_ns + step * 10**5)])
        QApplication.processEvents()

    gui.press(zoom, (x, y))
    report("Dragged pick to redrawn location, map and stereonet", timed(drag, range(60)), 0.05)
    gui.release(zoom, (x, y))
    report("Stored pick to redrawn location, map and stereonet", timed(key, range(1, 60)), 0.05)
    gui.close()


BENCHMARKS = {each.__name__: each for each in (location, example, launch, pan, pick)}

if __name__ == "__main__":
    import shutil

    try:
        with virtual_display(required=True):
            for chosen in sys.argv[1:] or BENCHMARKS:
                BENCHMARKS[chosen]()
    finally:
        shutil.rmtree(SCRATCH)
