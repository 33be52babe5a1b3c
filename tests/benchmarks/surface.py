"""Surface waves: speed beside disba, and accuracy on noisy synthetic trains."""

import subprocess

import numpy as np
from harness import beside, report, timed
from peers import python_with

from riftscope.core import surface
from riftscope.core.profile import VelocityProfile
from riftscope.core.surface.phase_velocity import single_station, two_station
from support.trains import group_km_s, measured, phase_km_s, rough, source, train

PEER = """
import timeit, disba, numpy as np
vs = np.linspace(2.5, 4.6, 30)
model, periods = (np.full(30, 2.0), 1.75 * vs, vs, 0.56 * vs + 0.77), np.geomspace(2, 100, 60)
curve, kernel = disba.PhaseDispersion(*model), disba.PhaseSensitivity(*model)
for work in (lambda: curve(periods), lambda: [kernel(each) for each in periods]):
    work()
    print(*timeit.repeat(work, number=1, repeat=7))
"""


def speed():
    vs, periods = np.linspace(2.5, 4.6, 30), np.geomspace(2.0, 100.0, 60)
    model = VelocityProfile(2.0 * np.arange(30), 1.75 * vs, vs, 0.56 * vs + 0.77, layered=True)
    record = train(4000.0, 0.03)
    python, theirs = python_with("disba"), [None, None]
    if python:
        theirs = np.loadtxt(subprocess.check_output([python, "-c", PEER], text=True).splitlines())

    def measure(name, work, target_s=None):
        report(name, seconds := timed(work, range(41))[1:], target_s)
        return seconds

    ours = measure(
        "30 layers, 60 periods: phase and group",
        lambda _: surface.dispersion(model, "rayleigh", periods),
    )
    beside("disba, phase alone", ours, theirs[0], 1)
    ours = measure("All six kernels", lambda _: surface.sensitivity(model, "rayleigh", periods))
    beside("disba, one kernel", ours, theirs[1], 20)
    measure("Frequency-time image, 3,400 samples", lambda _: surface.frequency_time(record), 0.1)
    measure("  with its ridge and phase-matched filter", lambda _: measured(record))


def accuracy():
    print("Error in % from 10 to 60 s, 40 trains at 1,500 to 5,000 km: rms, greatest")
    for noise in (0.0, 0.01, 0.03, 0.1):
        errors = {"group": [], "one station": [], "two stations, 600 km": []}
        for seed, km in enumerate(np.linspace(1500.0, 5000.0, 40)):
            near, far = (measured(train(km + d, noise, seed + d), longest_s=60.0) for d in (0, 600))
            known = source(near.spectrum.period_s)
            curves = (
                single_station(near.spectrum, known, np.abs(known), km, rough)[0],
                two_station(near.spectrum, far.spectrum, 600.0, rough),
            )
            found = [km / near.points[1] / group_km_s(near.points[0])]
            found += [each.velocity_km_s / phase_km_s(each.period_s) for each in curves]
            for own, ratio in zip(errors.values(), found, strict=True):
                own += list(100.0 * np.abs(ratio - 1.0))
        cells = (
            f"{k} {np.sqrt(np.mean(np.square(v))):.2f}, {max(v):.2f}" for k, v in errors.items()
        )
        print(f"  noise {noise:4.0%} of the peak:", *cells, sep="   ")


QUICK, SLOW = (speed,), (accuracy,)
