"""A synthetic catalogue of a million events, in a window of its own process."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from harness import SCRATCH, peak_mb, report, timed, window_on

from riftscope import Project
from support import swarms


def million():
    rng, part = np.random.default_rng(1), 100_000
    with Project(SCRATCH / "million", create=True) as project:
        for first in range(0, 10 * part, part):
            days = (first + np.arange(part)) / 1000
            north, east = (
                rng.normal(0, 2, (2, part))
                + rng.uniform(-30, 30, (2, 40))[:, rng.integers(0, 40, part)]
            )
            sizes = swarms.magnitudes(rng, part).round(2)
            swarms.store(project, days, north, east, rng.uniform(1, 12, part), sizes, first)
        project.forget_history()
    subprocess.run([sys.executable, __file__, project.folder, str(time.time())], check=True)


def in_window(folder, launched):
    from PySide6.QtWidgets import QApplication

    gui = window_on(folder)
    report("A million events: launch to drawn map, section and table", [time.time() - launched], 5)
    plot, scope = gui.main.plot, gui.session.scope

    def pan(step):
        plot.box.translateBy(x=0.3 * (-1) ** step, y=0.1)
        plot.viewport().repaint()

    def choose(values):
        scope.change("Filter", **values)
        QApplication.processEvents()

    def lasso(step):
        turn = np.linspace(0, 2 * np.pi, 60)
        gui.main.keep_lasso((20 + step) * np.column_stack([np.cos(turn), np.sin(turn)]))
        QApplication.processEvents()

    report("  a frame of panning", timed(pan, range(30)), 0.05)
    limits = [{"least_magnitude": each / 50, "largest_depth_km": 11.0} for each in range(12)]
    report("  a filter to the redrawn views", timed(choose, limits), 0.2)
    report("  a lasso to the redrawn views", timed(lasso, range(8)), 0.2)
    gui.keys("Ctrl+D")
    report("  the statistics workspace", timed(gui.keys, ["Ctrl+9"]))
    print(f"  peak memory {peak_mb():.0f} MB  target 2000")
    gui.close()


if __name__ == "__main__":
    in_window(Path(sys.argv[1]), float(sys.argv[2]))
    shutil.rmtree(SCRATCH)


QUICK = (million,)
