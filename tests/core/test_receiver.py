import numpy as np
import pytest

from riftscope import RiftscopeError
from riftscope.core import receiver
from riftscope.core.profile import VelocityProfile
from riftscope.core.receiver import JointSettings, StackSettings, ThicknessSettings
from riftscope.core.receiver.function import ReceiverFunction
from riftscope.core.receiver.inversion import depth_of_km, invert_family, trade_off
from riftscope.core.receiver.joint import Problem, layer_tops_km
from riftscope.core.receiver.response import responses, rock_layers
from riftscope.core.receiver.stacking import in_group, stack_functions, thickness_stack

CRUST = VelocityProfile((0, 32), (6.3, 8.1), (3.6, 4.5), (2.8, 3.3), layered=True)
TIME_S = np.arange(-100, 601) / 20


def vertical_slowness(speed, p):
    return np.sqrt(speed**-2.0 - p**2)


def gather(profile=CRUST, noise=0.0, count=15):
    rng = np.random.default_rng(1)
    return [
        ReceiverFunction(
            station="A", name="", gauss=2.5, slowness_s_km=p, back_azimuth_deg=24.0 * n,
            radial=receiver.synthetic_receiver_function(profile, p, 2.5, TIME_S) + rng.normal(0, noise, 701),
        )
        for n, p in enumerate(np.linspace(0.04, 0.08, count))
    ]  # fmt: skip


@pytest.mark.parametrize(("p", "gauss"), [(0.04, 1.0), (0.08, 2.5), (0.06, 10.0)])
def test_a_half_space_gives_the_tangent_of_the_apparent_angle_as_one_gaussian(p, gauss):
    uniform = VelocityProfile((0, 7, 20), (6,) * 3, (3.5,) * 3, layered=True)
    expected = np.tan(2 * np.arcsin(3.5 * p)) * np.exp(-((gauss * TIME_S) ** 2))
    assert receiver.synthetic_receiver_function(uniform, p, gauss, TIME_S) == pytest.approx(
        expected, abs=2e-3
    )


def test_the_conversion_and_its_multiples_come_when_and_as_signed_as_they_should():
    radial = receiver.synthetic_receiver_function(CRUST, 0.06, 5.0, TIME_S)
    qp, qs = vertical_slowness(6.3, 0.06), vertical_slowness(3.6, 0.06)
    for time_s, sign in ((32 * (qs - qp), 1), (32 * (qs + qp), 1), (64 * qs, -1)):
        near = np.abs(TIME_S - time_s) < 1.5
        assert TIME_S[near][(sign * radial[near]).argmax()] == pytest.approx(time_s, abs=0.03)
        assert (sign * radial[near]).max() > 0.05
    assert np.abs(radial[TIME_S < -1]).max() < 1e-4
    with pytest.raises(RiftscopeError, match=r"0\.04 to 0\.08"):
        receiver.synthetic_receiver_function(CRUST, 6.4, 2.5, TIME_S)


def test_changing_each_layer_in_one_pass_is_as_changing_them_one_by_one():
    rng = np.random.default_rng(2)
    layers = np.column_stack(
        [rng.uniform(1, 5, 6), rng.uniform(5, 8, 6), rng.uniform(2.5, 4, 6), np.full(6, 2.8)]
    )
    changed = layers * (1, 1.02, 1.03, 1.01)
    together = responses(layers, 0.06, 2.5, 0.05, TIME_S, changed)
    for row in range(6):
        one = np.where(np.arange(6)[:, None] == row, changed, layers)
        assert together[1 + row] == pytest.approx(
            responses(one, 0.06, 2.5, 0.05, TIME_S)[0], abs=1e-9
        )


@pytest.mark.parametrize("method", ["iteratively", "water_level"])
@pytest.mark.parametrize("seed", range(3))
def test_deconvolution_returns_the_spikes_that_were_put_in(method, seed):
    rng, vertical = np.random.default_rng(seed), np.zeros(1600)
    vertical[400:520] = rng.normal(size=120) * np.exp(-np.arange(120) / 30)
    spikes = {0.0: 0.5, 4.2: 0.2, 17.35: -0.1}
    radial = sum(height * np.roll(vertical, round(20 * lag_s)) for lag_s, height in spikes.items())
    limit = {"iteratively": 300, "water_level": 1e-6}[method]
    found = getattr(receiver, f"deconvolve_{method}")([radial], vertical, 0.05, 2.5, limit)
    expected = sum(
        height * np.exp(-((2.5 * (TIME_S - lag_s)) ** 2)) for lag_s, height in spikes.items()
    )
    assert found.functions[0] == pytest.approx(expected, abs=0.02)
    assert found.averaging == pytest.approx(np.exp(-((2.5 * TIME_S) ** 2)), abs=1e-3)
    assert found.fit[0] > 0.999


def test_moveout_sharpens_the_conversion_and_sigma_is_the_error_of_the_mean():
    deep = VelocityProfile((0, 60), (6.3, 8.1), (3.6, 4.5), layered=True)
    moved, plain = (
        stack_functions(gather(deep), StackSettings(moveout=on)) for on in (True, False)
    )
    conversion = (moved.time_s > 5) & (moved.time_s < 10)
    assert moved.radial[conversion].max() > 1.1 * plain.radial[plain.time_s > 5][:100].max()
    noisy = stack_functions(gather(noise=0.04, count=64), StackSettings())
    assert noisy.sigma[noisy.time_s < -2].mean() == pytest.approx(0.04 / 8, rel=0.1)
    even = stack_functions(gather(), StackSettings(normalise=True))
    assert even.sigma[even.time_s == 0] < 1e-3
    assert moved.explained(moved.predicted(rock_layers(deep))[0]) > 0.995
    across_north = StackSettings(back_azimuths="330-30").groups["330-30"]
    assert [each.back_azimuth_deg for each in gather() if in_group(each, across_north)] == [
        0,
        24,
        336,
    ]


def test_the_thickness_stack_finds_the_crust_within_its_errors():
    found = thickness_stack(gather(noise=0.03), ThicknessSettings())
    assert found.thickness_km == pytest.approx(32, abs=max(3 * found.thickness_error_km, 0.3))
    assert found.vp_vs == pytest.approx(1.75, abs=0.02)
    assert 0 < found.thickness_error_km < 1
    assert thickness_stack(gather(), ThicknessSettings(thickest_km=31, thinnest_km=29)).is_on_edge


@pytest.mark.parametrize("search", ["perturbed", "global"])
def test_the_inversion_finds_a_crust_from_a_wrong_start(search):
    vs = np.array([3.1, 3.6, 4.5])
    truth = VelocityProfile((0, 3, 27), 1.732 * vs, vs, layered=True)
    settings = JointSettings(search=search, starts=4, smoothing=1.0)
    problem = Problem(
        [stack_functions(gather(truth, count=2), StackSettings())],
        [],
        layer_tops_km(settings, 0),
        settings,
    )
    start = VelocityProfile((0, 35), (6.0, 7.6), (3.4, 4.4))
    family = invert_family(problem, start)
    best = family.fits[0].vs_km_s
    assert depth_of_km(problem.tops_km, best, 4.05) == pytest.approx(27, abs=1.5)
    assert ((family.bounds_km_s[0] <= best) & (best <= family.bounds_km_s[1])).all()
    _, roughness, misfit = np.transpose(trade_off(problem, start))
    assert (np.diff(roughness) > 0).all()
    assert (np.diff(misfit) < 0).all()
