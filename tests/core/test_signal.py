import numpy as np
import pytest

from riftscope.core.signal import FILTER_PRESETS, Filter, Trace
from riftscope.core.signal.trace import joined


def trace(samples, start_s=0.0, rate_hz=100.0):
    return Trace(
        "XX", "A", "", "HHZ", round(start_s * 1e9), rate_hz, np.asarray(samples, dtype=float)
    )


@pytest.mark.parametrize("band", FILTER_PRESETS[1:], ids=lambda band: band.label)
def test_filters_put_nothing_ahead_of_an_onset_and_keep_its_sign(band):
    samples = np.full(2000, 5000.0)
    samples[1000:1010] += 100
    filtered = band.apply(trace(samples)).samples
    assert np.abs(filtered[:1000]).max() < 1e-9
    assert filtered[1000] > 0


def test_corners_are_at_half_power():
    time = np.arange(4000) / 100
    for frequency, gain in ((0.2, 0.01), (2, 0.707), (6, 0.98), (15, 0.707)):
        filtered = Filter(2, 15).apply(trace(np.sin(2 * np.pi * frequency * time))).samples
        assert np.sqrt(2) * filtered[2000:].std() == pytest.approx(gain, abs=0.01)


def test_runs_join_where_they_abut_or_repeat_but_not_across_a_gap():
    whole = np.arange(100.0)
    runs = joined(
        [
            trace(whole[50:70], 0.5),
            trace(whole[:50]),
            trace(whole[60:80], 0.6),
            trace(whole[90:], 0.9),
        ]
    )
    assert [run.samples.tolist() for run in runs] == [whole[:80].tolist(), whole[90:].tolist()]
    assert len(joined([trace(whole), trace(-whole[:10], 0.5)])) == 2


def test_samples_that_are_not_numbers_are_a_gap():
    parts = trace([1, 2, np.nan, np.nan, 5]).unbroken_parts()
    assert [(part.start_ns, part.samples.tolist()) for part in parts] == [
        (0, [1, 2]),
        (40_000_000, [5]),
    ]
