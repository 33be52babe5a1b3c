"""Measurements on synthetic trains whose dispersion is a formula, not the forward model's."""

from dataclasses import replace

import numpy as np
import pytest

from riftscope import RiftscopeError
from riftscope.core.geodesy import LocalFrame, distance_azimuth
from riftscope.core.profile import VelocityProfile
from riftscope.core.signal import InstrumentResponse, Trace
from riftscope.core.surface import Train, frequency_time, measure_group, size
from riftscope.core.surface.epicentre import GroupArrivals, locate_by_agreement, locate_from_one
from riftscope.core.surface.matching import rayleigh_bearing
from riftscope.core.surface.phase_velocity import (
    average_curves,
    misalignment_deg,
    single_station,
    two_station,
)
from riftscope.core.surface.source_fit import echo_delay_s
from riftscope.core.surface.train import ground_displacement
from support.trains import group_km_s, measured, phase_km_s, rough, source, train


@pytest.mark.parametrize("noise", [0.01, 0.03])
def test_group_velocity_comes_back_from_noise_and_its_errors_hold(noise):
    """At 3% of the peak, noise alone moves the longest periods by 1%, and their errors say so."""
    scores = []
    for seed, distance_km in enumerate(np.linspace(1500.0, 5000.0, 12)):
        period_s, time_s, error_s = measured(train(distance_km, noise, seed), longest_s=60.0).points
        true_s = distance_km / group_km_s(period_s)
        assert period_s[0] < 11.5 < 50.0 < period_s[-1]
        assert (
            np.abs(time_s - true_s) < np.maximum(0.01 * true_s, 3.0 * error_s * (noise > 0.01))
        ).all()
        scores += list((time_s - true_s) / error_s)
    assert 0.3 < np.sqrt(np.mean(np.square(scores))) < 1.3


def test_the_phase_matched_filter_lessens_bias_and_removes_an_echo():
    def worst(found):
        return np.abs(found.points[1] * group_km_s(found.points[0]) / 2000.0 - 1.0).max()

    plain = train(2000.0)
    assert worst(measured(plain)) < min(0.6 * worst(measured(plain, clean=False)), 0.003)
    echo = train(2000.0, late_s=300.0, turn=0.6).samples
    cleaned = measured(replace(plain, samples=plain.samples + echo)).cleaned.samples
    assert np.std(cleaned - measured(plain).cleaned.samples) < 0.1 * np.std(echo)


def test_noise_alone_gives_no_curve():
    for seed in range(20):
        found = measured(Train(-600.0, 1.0, np.random.default_rng(seed).normal(size=3000), 2000.0))
        assert (found.spectrum, found.reason) == (None, "too much noise")


def test_a_guide_or_an_expected_time_chooses_the_weaker_train_and_a_band_cuts_it():
    first, later = train(2500.0, 0.005, turn=0.5), train(2500.0, late_s=300.0)
    image = frequency_time(replace(first, samples=first.samples + later.samples))

    def lateness_s(found):
        return np.median(found.points[1] - 2500.0 / group_km_s(found.points[0]))

    assert lateness_s(measure_group(image)) == pytest.approx(300.0, abs=3.0)
    expected_s = 2500.0 / group_km_s(image.period_s) + 40.0
    assert abs(lateness_s(measure_group(image, expected_s=expected_s))) < 3.0
    guided = measure_group(image, guides=[(25.0, float(group_km_s(25.0)))], band_s=(15.0, 40.0))
    assert np.abs(guided.points[1] * group_km_s(guided.points[0]) / 2500.0 - 1.0).max() < 0.01
    assert guided.points[0, [0, -1]] == pytest.approx([15.0, 40.0], rel=0.07)


def test_phase_velocity_between_stations_and_the_odd_event_out():
    def between(seed, late_s=0.0):
        near, far = train(2000.0, 0.01, seed), train(2600.0, 0.01, seed + 50, late_s=late_s)
        return two_station(
            *(measured(t, longest_s=70.0).spectrum for t in (near, far)), 600.0, rough
        )

    curves = {f"e{seed}": between(seed) for seed in range(4)}
    for each in curves.values():
        assert np.abs(each.velocity_km_s / phase_km_s(each.period_s) - 1.0).max() < 0.005
        assert each.coherence > 0.97
        assert not each.is_ambiguous
    mean, kept = average_curves(curves | {"bad clock": between(9, 5.0)}, 0.9)
    assert kept == list(curves)
    assert np.abs(mean.velocity_km_s / phase_km_s(mean.period_s) - 1.0).max() < 0.003


def test_alignment_is_the_angle_at_the_nearer_station():
    assert misalignment_deg((0.0, 170.0), (0.0, -175.0), (0.0, -160.0)) == pytest.approx(0.0)
    assert misalignment_deg((0.0, 0.0), (0.0, 20.0), (5.0, 20.0)) == pytest.approx(90.0)
    assert misalignment_deg((0.0, 0.0), (0.0, 20.0), (0.0, -30.0)) == pytest.approx(180.0)


def test_phase_velocity_and_attenuation_from_a_known_source():
    observed = measured(train(2500.0, 0.02, gamma=2e-4), longest_s=70.0).spectrum
    known = source(observed.period_s)
    curve, gamma = single_station(observed, known, np.abs(known), 2500.0, rough)
    assert np.abs(curve.velocity_km_s / phase_km_s(curve.period_s) - 1.0).max() < 0.005
    assert np.median(gamma) == pytest.approx(2e-4, rel=0.06)
    with pytest.raises(RiftscopeError, match="node"):
        single_station(observed, known, 10.0 * np.abs(known), 2500.0, rough)


@pytest.mark.parametrize("back_deg", [10.0, 135.0, 260.0])
def test_retrograde_motion_points_to_the_source(back_deg):
    up = train(2000.0, 0.02)
    # At the top of its orbit the ground moves toward the source.
    toward = np.cumsum(train(2000.0).samples) - 0.5 * train(2000.0).samples
    north, east = (replace(up, samples=f(np.radians(back_deg)) * toward) for f in (np.cos, np.sin))
    image = frequency_time(up)
    found_deg, _ = rayleigh_bearing(image, measure_group(image).ridge, north, east)
    assert found_deg == pytest.approx(back_deg, abs=0.5)


def test_the_instrument_is_removed_without_a_shift():
    def sensor(f):
        s = 2j * np.pi * f
        return 1e9 * s**3 / (s * s + 0.3 * s + 0.044)

    nodes_hz, time_s = np.geomspace(1e-4, 10.0, 600), 0.37 + np.arange(60_000) / 20.0
    counts = (1e-6 * sensor(1 / 40) * np.exp(2j * np.pi * time_s / 40.0)).real + 500.0
    trace = Trace("", "A", "", "BHZ", 370_000_000, 20.0, counts)
    ground = ground_displacement(trace, InstrumentResponse(nodes_hz, sensor(nodes_hz)), 0, 10, 100)
    time_s = ground.start_ns / 1e9 + np.arange(len(ground.samples)) / ground.sample_rate_hz
    assert (
        np.abs(ground.samples - 1e-6 * np.cos(2.0 * np.pi * time_s / 40.0))[400:-400].max() < 1e-8
    )


def arrivals_from(place, stations, rng, path_error_s):
    slowness = 1.0 / group_km_s(np.geomspace(20.0, 60.0, 12))
    return [
        GroupArrivals(
            f"S{n}", *station,
            100.0 + distance_azimuth(*place, *station)[0] * slowness + rng.normal(0.0, path_error_s),
            slowness, np.full(12, 0.1),
        )
        for n, station in enumerate(stations)
    ]  # fmt: skip


def test_the_95_percent_region_holds_the_epicentre_even_across_the_date_line():
    rng, place = np.random.default_rng(1), (-55.0, 179.9)
    stations = [(-41.0, 174.0), (-77.0, 166.0), (-33.0, 151.0), (-17.0, -149.0), (-66.0, 110.0)]
    exact = arrivals_from(place, stations, rng, 0.0)
    best, agreement = locate_by_agreement(exact, LocalFrame(-56.0, -178.0), 500.0, 3.0)
    assert best[:3] == pytest.approx((*place, 100.0), abs=1e-4)
    assert np.allclose(agreement.region(best), best.ellipse(), atol=0.5)
    inside = 0
    for _ in range(60):
        noisy = arrivals_from(place, stations, rng, 3.0)
        best, agreement = locate_by_agreement(noisy, LocalFrame(-56.0, -178.0), 500.0, 3.0)
        inside += agreement.chi_square(*place) - agreement.chi_square(*best[:2]) < 5.991
    assert inside >= 54
    back_deg = float(distance_azimuth(*stations[0], *place)[1])
    assert locate_from_one(exact[0], back_deg, 3.0)[:3] == pytest.approx((*place, 100.0))
    with pytest.raises(RiftscopeError, match="beyond its reach"):
        locate_by_agreement(exact, LocalFrame(-58.0, -175.0), 200.0, 3.0)
    in_line = arrivals_from((0.0, 0.0), [(0.0, 20.0), (0.0, 30.0), (0.0, 40.0)], rng, 0.0)
    with pytest.raises(RiftscopeError, match="too few directions"):
        locate_by_agreement(in_line, LocalFrame(0.0, 0.0), 500.0, 3.0)


@pytest.mark.parametrize(("scale", "period_s"), [(size.MS, 20.0), (size.MB, 1.0)])
def test_a_swing_reads_as_the_ground_moved(scale, period_s):
    cycles = np.arange(2000) / 10.0
    samples = 1e-6 * np.sin(2.0 * np.pi * cycles) * (0.01 + np.exp(-(((cycles - 140) / 15) ** 2)))
    record = Train(0.0, period_s / 10.0, samples, 5000.0)
    swing = size.largest_swing(record, scale, (100.0 * period_s, 180.0 * period_s))
    assert (swing.amplitude_nm, swing.period_s) == pytest.approx((1010.0, period_s), rel=0.01)
    with pytest.raises(RiftscopeError, match="noise"):
        size.largest_swing(record, scale, (40.0 * period_s, 80.0 * period_s))


def test_the_magnitudes_formulas_and_the_spreading_of_a_pulse():
    # The USGS's table: Ms 5 moves the ground by 1.120 µm at 60°.
    assert size.surface_magnitude(1120.2, 20.0, 60.0) == pytest.approx(5.0, abs=1e-3)
    assert size.body_magnitude(1000.0, 1.0, 40.0, 0.0) == pytest.approx(6.4)
    assert size.body_magnitude(100.0, 1.0, 100.0, 25.0) == pytest.approx(6.3)
    periods = np.geomspace(14.0, 32.0, 25)
    assert size.dispersed_peak(periods, np.full(25, 3.0), 5000.0) == pytest.approx(1.0, abs=0.01)
    chirp = 1.0 / (0.2 + 1.5 / periods)  # by stationary phase, height falls as the root of distance
    near, far = (size.dispersed_peak(periods, chirp, km) for km in (8000.0, 32_000.0))
    assert near / far == pytest.approx(2.0, rel=0.05)


def test_depth_phases_turn_at_the_seafloor_or_at_the_sea_surface():
    sea = VelocityProfile((0.0, 3.0, 8.0), (1.5, 5.0, 8.0), (0.0, 3.0, 4.5), layered=True)
    in_rock = 10.0 * np.sqrt(5.0**-2 - 0.07**2) + 8.0 * np.sqrt(8.0**-2 - 0.07**2)
    assert echo_delay_s(sea, np.array([3.0, 12.0]), 0.07) == pytest.approx([0, in_rock], abs=1e-3)
    through = echo_delay_s(sea, np.array([12.0]), 0.07, through_sea=True)[0]
    assert through - in_rock == pytest.approx(6.0 * np.sqrt(1.5**-2 - 0.07**2), abs=1e-3)
