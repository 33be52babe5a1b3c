"""Receiver functions and f-k.

The stack of PB01 is compared too if RIFTSCOPE_REFERENCE_DATA is set.
"""

import os
import subprocess
from pathlib import Path

import numpy as np
import obspy
from harness import SCRATCH, beside, report, timed
from obspy.core.util import AttribDict
from obspy.signal.array_analysis import array_processing
from peers import python_with

from riftscope import Project, build_example, compute_receiver_functions, invert_receiver_functions
from riftscope.core import array, receiver
from riftscope.core.profile import VelocityProfile
from riftscope.workflows.receiver.gathers import stacks
from support.files import bring

PROBLEM = """
import numpy as np, time
rng, vs = np.random.default_rng(1), np.linspace(2.6, 4.6, 30)
vertical = np.r_[np.zeros(200), rng.normal(size=824) * np.exp(-np.arange(824) / 60)]
radial = 0.5 * vertical + 0.2 * np.roll(vertical, 80) + rng.normal(0, 0.05, 1024)
def timed(work):
    for _ in range(21):
        started = time.perf_counter(); work(); print(time.perf_counter() - started)
"""
SEISPY = """
from seispy.core.depmodel import DepModel
from seispy.seisfwd import SynSeis
model = DepModel.read_layer_model(np.arange(30) * 2.0, np.full(30, 2.0), 1.73 * vs, vs)
timed(SynSeis(model, 0.06, 0.05, 1024).run_fwd)
"""
RF = """
from rf.deconvolve import deconv_iterative
timed(lambda: deconv_iterative([radial], vertical, 20, 5, 2.5 / np.pi / 2**0.5, 400))
"""
PB01 = """
import sys, numpy as np, obspy, rf
folder, method, stream = sys.argv[1], sys.argv[2], rf.RFStream()
records, place = obspy.read(folder + "/example_data.mseed"), dict(latitude=-21.04323, longitude=-69.4874, elevation=900)
for event in obspy.read_events(folder + "/example_events.xml"):
    if stats := rf.rfstats(station=place, event=event, dist_range=(30, 90)):
        three = rf.RFStream(records.slice(stats.onset - 80, stats.onset + 70).copy())
        for trace in three:
            trace.stats.update(stats)
        stream += three.detrend().filter("highpass", freq=0.03, corners=2).trim2(-20, 60, "onset").taper(0.05)
own = dict(waterlevel=0.01) if method == "waterlevel" else dict(itmax=300)
stream.rf(rotate="NE->RT", deconvolve=method, gauss=2 / np.pi / 2**0.5, winsrc=(-20, 60, 4), normalize=None, **own)
print(*np.mean([t.data[:176] for t in stream.trim2(-5, 31, "onset").select(component="R")], axis=0))
"""


def theirs(script, *words):
    if python := python_with("rf"):
        return np.array(
            subprocess.check_output([python, "-c", script, *words], text=True).split(), dtype=float
        )
    return None


def receiver_functions():
    exec(PROBLEM, given := {})
    profile, time_s = (
        VelocityProfile(np.arange(30) * 2.0, 1.73 * given["vs"], given["vs"], layered=True),
        np.arange(1024) / 20 - 5,
    )
    seconds = timed(
        lambda _: receiver.synthetic_receiver_function(profile, 0.06, 2.5, time_s), range(41)
    )
    report("Synthetic receiver function, 30 layers and 1,024 samples", seconds)
    beside("seispy", seconds, theirs(PROBLEM + SEISPY), 2)
    seconds = timed(
        lambda _: receiver.deconvolve_iteratively(
            [given["radial"]], given["vertical"], 0.05, 2.5, 400, 46
        ),
        range(41),
    )
    report("Iterative deconvolution, 1,024 samples", seconds)
    beside("rf", seconds, theirs(PROBLEM + RF), 5)
    with Project(build_example("fjords", SCRATCH / "fjords")) as project:
        project.commit(compute_receiver_functions(project)[0])
        for title, settings, target_s in (
            ("One joint inversion", receiver.JointSettings(starts=1, bounds=False), 2),
            ("  from eight starts, with bounds", receiver.JointSettings(), None),
        ):
            report(
                title,
                timed(
                    lambda n, s=settings: invert_receiver_functions(project, [f"FJ{n}"], s),
                    range(1, 6),
                ),
                target_s,
            )
    if (data := os.environ.get("RIFTSCOPE_REFERENCE_DATA")) and python_with("rf"):
        with Project(SCRATCH / "pb01", create=True) as project:
            bring(project, *Path(data).glob("rf-pb01/example_*"))
            for method in ("water-level", "iterative"):
                settings = receiver.ReceiverSettings(
                    farthest_deg=90, least_snr=0, method=method, gauss=2
                )
                project.commit(compute_receiver_functions(project, None, settings)[0])
                (stack,) = stacks(
                    project, "CX.PB01", settings=receiver.StackSettings(moveout=False)
                )
                likeness = np.corrcoef(
                    stack.radial[::4], theirs(PB01, f"{data}/rf-pb01", method.replace("-", ""))
                )[0, 1]
                print(f"PB01's {method} stack correlates with rf's at {likeness:.3f}  target 0.95")


def fk():
    rng, axis = np.random.default_rng(1), np.linspace(-0.15, 0.15, 101)
    geometry, samples = (
        array.ArrayGeometry(rng.uniform((-10, -10, 0), (10, 10, 0), (18, 3))),
        rng.normal(size=(18, 2400)),
    )
    stream = obspy.Stream([obspy.Trace(each, {"sampling_rate": 20}) for each in samples])
    for trace, (x, y, _) in zip(stream, geometry.offsets_km, strict=True):
        trace.stats.coordinates = AttribDict(x=x, y=y, elevation=0)
    seconds = timed(
        lambda _: array.sliding_fk(samples, 20, geometry, 10, 2, (0.5, 2), axis), range(7)
    )
    report("Sliding f-k: 18 sensors, 56 windows, 101² slownesses", seconds)
    span = stream[0].stats.starttime, stream[0].stats.endtime
    limits = 10, 0.2, -0.15, 0.15, -0.15, 0.15, 0.003, -1e9, -1e9, 0.5, 2
    beside(
        "ObsPy",
        seconds,
        timed(lambda _: array_processing(stream, *limits, *span, 0, coordsys="xy"), range(3)),
        5,
    )


QUICK = (receiver_functions, fk)
