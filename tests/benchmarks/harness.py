"""What the benchmarks share: a scratch folder, timing, and printing."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from riftscope import build_example

SCRATCH = Path(tempfile.mkdtemp(prefix="riftscope-bench-"))
os.environ["RIFTSCOPE_HOME"] = str(SCRATCH / "home")


def report(name, seconds, target_s=None):
    scale, unit = (1, "s") if np.median(seconds) >= 0.5 else (1000, "ms")
    middle, slow = np.percentile(seconds, [50, 90]) * scale
    target = "" if target_s is None else f"target {target_s * scale:g} {unit}"
    print(f"{name:<62}{middle:8.1f} {unit:<2}  (90%: {slow:7.1f})  {target}", flush=True)


def beside(peer, seconds, their_seconds, target):
    """Prints the peer's time, if it was measured, and the ratio."""
    if their_seconds is None:
        return print(f"  {peer} was not measured")
    report(f"  {peer}", their_seconds)
    return print(
        f"  {np.median(their_seconds) / np.median(seconds):.1f} times as fast  target {target:g}"
    )


def timed(work, items):
    seconds = []
    for item in items:
        started = time.perf_counter()
        work(item)
        seconds.append(time.perf_counter() - started)
    return seconds


def pace_ms():
    """The time of a fixed sum, which shows how fast a shared machine is running just now."""
    return 1000 * min(timed(lambda _: sum(n * n for n in range(10**6)), range(3)))


def peak_mb():
    """Of this process alone, which the resource module cannot tell. On Linux."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def krafla():
    return build_example("krafla", SCRATCH / "krafla")


def window_on(folder):
    from support.driver import Driver

    return Driver().open(folder, size=(1920, 1200))


# A child's peak memory starts from its parent's size, so a small process stands between.
_MEASURING = """
import os, subprocess, sys, time
started = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=sys.stderr)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - started, usage.ru_maxrss / 1024)
sys.exit(status != 0)
"""


def command(*words):
    """Seconds from launch to exit, peak memory in MB, and what `riftscope` printed."""
    line = [sys.executable, "-c", _MEASURING, sys.executable, "-m", "riftscope", *map(str, words)]
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return *map(float, done.stdout.split()), done.stderr
