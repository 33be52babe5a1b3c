import numpy as np
import pytest

from riftscope.core.errors import RiftscopeError
from riftscope.core.magnitude import (
    MagnitudeSettings,
    NotMeasurableError,
    coda_end_ns,
    fit_brune,
    fit_duration_scale,
    local_magnitude,
    moment_magnitude,
)
from riftscope.core.magnitude.moment import radiation_and_surface, slip_and_stress_drop
from riftscope.core.signal import Trace


def test_richters_anchor_and_the_iaspei_formula():
    assert local_magnitude(1.0, 100.0) == 3.0
    nanometres = 1e6 * 0.5 / 2080
    assert local_magnitude(0.5, 17.0) == pytest.approx(
        np.log10(nanometres) + 1.11 * np.log10(17) + 0.00189 * 17 - 2.09, abs=0.002
    )


def test_a_distance_table_replaces_the_formula():
    settings = MagnitudeSettings(ml_table="0=1.4, 20=1.8")
    assert local_magnitude(10.0, 5.0, settings) == pytest.approx(2.5)
    with pytest.raises(NotMeasurableError, match="beyond the distances"):
        local_magnitude(10.0, 50.0, settings)
    with pytest.raises(RiftscopeError, match="KM=CORRECTION"):
        MagnitudeSettings(ml_table="0:1.4")


def test_coda_ends_at_twice_the_noise_or_says_why_not():
    time = np.arange(8000) / 100
    envelope = Trace(
        "",
        "A",
        "",
        "Z",
        0,
        100.0,
        np.where(time > 20, np.maximum(200 * np.exp(-(time - 20) / 5), 1), 1),
    )
    assert coda_end_ns(envelope, 20 * 10**9, 22 * 10**9) / 1e9 == pytest.approx(
        20 + 5 * np.log(100), abs=0.02
    )
    with pytest.raises(NotMeasurableError, match="ends before the coda"):
        coda_end_ns(envelope.part(0, 3000), 20 * 10**9, 22 * 10**9)


def test_duration_coefficients_come_back():
    rng = np.random.default_rng(0)
    duration, distance = rng.uniform(5, 80, 60), rng.uniform(2, 90, 60)
    sizes = -1.2 + 2.3 * np.log10(duration) + rng.normal(0, 0.02, 60)
    assert fit_duration_scale(duration, distance, sizes + 0.006 * distance)[0] == pytest.approx(
        (-1.2, 2.3, 0.006), rel=0.05
    )
    assert fit_duration_scale(duration, np.full(60, 10.0), sizes, 0.003)[0] == pytest.approx(
        (-1.23, 2.3, 0.003), rel=0.03
    )
    with pytest.raises(NotMeasurableError, match="needs 8"):
        fit_duration_scale(duration[:3], distance[:3], sizes[:3])


def test_brune_fit_and_what_follows_from_it():
    frequency = np.geomspace(1, 40, 25)
    assert fit_brune(frequency, 3e-7 / (1 + (frequency / 6) ** 2)) == pytest.approx(
        (3e-7, 6, True), rel=0.01
    )
    assert not fit_brune(frequency, 3e-7 / (1 + (frequency / 90) ** 2)).corner_is_resolved
    with pytest.raises(NotMeasurableError, match="plateau lies below"):
        fit_brune(frequency, frequency**-2.0)
    assert moment_magnitude(10**16.6) == pytest.approx(5.0)
    assert slip_and_stress_drop(1e13, 200.0, 3e10) == pytest.approx((0.002653, 0.547), rel=1e-3)


def test_surface_factors():
    assert radiation_and_surface(["P"], False) == pytest.approx(2 * 0.516, rel=0.01)
    assert radiation_and_surface(["P"], True) == pytest.approx(1.5 * 0.516, rel=0.01)
    assert radiation_and_surface(["SV"], True) == pytest.approx(0.7 * 0.483, rel=0.01)
    assert radiation_and_surface(["SV", "SH"], False) == pytest.approx(2 * np.sqrt(0.4))
