"""The forward model against closed forms, a finite-element solver and its own derivatives."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.optimize import brentq
from scipy.special import hankel1, spherical_jn

from riftscope import RiftscopeError
from riftscope.core.mechanism import DoubleCouple
from riftscope.core.profile import VelocityProfile
from riftscope.core.surface import dispersion, eigenfunctions, excitation, sensitivity
from riftscope.core.surface.modes import kernels_by_depth
from riftscope.demo.atlantic import ocean_model

POISSON = VelocityProfile((0.0,), (3.0 * 3**0.5,), (3.0,), (2.5,), layered=True)
CRUST = VelocityProfile((0.0, 30.0), (6.0, 8.0), (3.5, 4.5), (2.7, 3.3), layered=True)
RAYLEIGH = (2.0 - 2.0 / 3**0.5) ** 0.5


def test_a_half_space_has_one_rayleigh_wave_of_the_textbook_shape():
    found = dispersion(POISSON, "rayleigh", [0.1, 10.0, 300.0])
    assert np.allclose([found.phase_km_s, found.group_km_s], 3.0 * RAYLEIGH, rtol=1e-8)
    assert np.isnan(dispersion(POISSON, "rayleigh", [10.0], mode=1).phase_km_s).all()
    assert np.isnan(dispersion(POISSON, "love", [10.0]).phase_km_s).all()
    z = np.linspace(0.0, 150.0, 3001)
    shape, kz = eigenfunctions(POISSON, "rayleigh", [10.0], z), z * 2.0 * np.pi / (30.0 * RAYLEIGH)
    p, s = np.exp(-0.8475 * kz), np.exp(-0.3933 * kz)
    expected = np.array([0.5773 * s - p, 1.4679 * s - 0.8475 * p])
    expected /= np.sqrt(np.trapezoid(2.5 * (expected**2).sum(axis=0), z))
    assert np.allclose([shape.horizontal[0], shape.vertical[0]], expected, atol=1e-4)
    slopes = np.gradient(expected, z, axis=1, edge_order=2)
    assert np.allclose([shape.horizontal_slope[0], shape.vertical_slope[0]], slopes, atol=1e-4)


@pytest.mark.parametrize("period_s", [0.3, 2.0, 9.0, 60.0])
def test_every_love_mode_of_a_layer_is_found_and_no_more(period_s):
    omega = 2.0 * np.pi / period_s
    count = int(omega * 30.0 * np.sqrt(3.5**-2 - 4.5**-2) / np.pi) + 1

    def phase_gap(c, mode):
        above, below = np.sqrt(3.5**-2 - c**-2), np.sqrt(c**-2 - 4.5**-2)
        turn = np.arctan2(3.3 * 4.5**2 * below, 2.7 * 3.5**2 * above)
        return omega * 30.0 * above - turn - mode * np.pi

    found = [dispersion(CRUST, "love", [period_s], n).phase_km_s[0] for n in range(count + 1)]
    assert np.allclose(found[:-1], [brentq(phase_gap, 3.5, 4.5, (n,)) for n in range(count)])
    assert np.isnan(found[-1])


@pytest.mark.parametrize("period_s", [0.2, 3.0, 12.0, 80.0])
def test_a_sea_over_a_half_space_obeys_stoneleys_equation(period_s):
    sea = VelocityProfile((0.0, 1.0, 4.0), (1.5, 1.5, 5.2), (0, 0, 3.0), (1.0, 1.0, 2.5), True)

    def gap(c):
        a, b = np.sqrt(1.0 - (c / 5.2) ** 2), np.sqrt(1.0 - (c / 3.0) ** 2)
        q, kh = np.emath.sqrt((c / 1.5) ** 2 - 1.0), 8.0 * np.pi / (period_s * c)
        solid = 4.0 * a * b - (2.0 - (c / 3.0) ** 2) ** 2
        return (np.cos(kh * q) * solid - np.sin(kh * q) / q * a * (c / 3.0) ** 4 / 2.5).real

    speeds = np.linspace(1.4, 2.99999, 40_001)
    roots = [brentq(gap, *speeds[n : n + 2]) for n in np.flatnonzero(np.diff(gap(speeds) > 0))]
    found = [
        dispersion(sea, "rayleigh", [period_s], n).phase_km_s[0] for n in range(len(roots) + 1)
    ]
    assert np.allclose(found[:-1], roots)
    assert np.isnan(found[-1])


def element_frequencies(profile, k, bottom_km):
    """Of P-SV motion at one wavenumber, from polynomial elements above a rigid floor."""
    edges = np.append(profile.depth_km, profile.depth_km[-1] + bottom_km * np.geomspace(0.02, 1, 5))
    order, (x, weights) = 8, np.polynomial.legendre.leggauss(12)
    to_nodes = np.linalg.inv(np.vander(-np.cos(np.pi * np.arange(order + 1) / order)))
    value = np.vander(x, order + 1) @ to_nodes
    slope = (np.vander(x, order) * np.arange(order, 0, -1)) @ to_nodes[:-1]
    size = 2 * (order * (len(edges) - 1) + 1)
    stiffness, mass = np.zeros((2, size, size))
    for n, h in enumerate(np.diff(edges)):
        row = min(n, len(profile.depth_km) - 1)
        rho = profile.density_g_cm3[row]
        mu = rho * profile.vs_km_s[row] ** 2
        r1, r2, d1, d2 = (np.kron(m, e) for m in (value, 2.0 * slope / h) for e in np.eye(2))
        own = slice(2 * order * n, 2 * (order * (n + 1) + 1))
        lam = rho * profile.vp_km_s[row] ** 2 - 2.0 * mu
        for matrix, factor, strain in (
            (stiffness, lam, k * r1 + d2), (stiffness, 2.0 * mu, k * r1), (stiffness, 2.0 * mu, d2),
            (stiffness, mu, d1 - k * r2), (mass, rho, r1), (mass, rho, r2),
        ):  # fmt: skip
            matrix[own, own] += 0.5 * h * factor * (strain.T * weights) @ strain
    return np.sqrt(eigh(stiffness[:-2, :-2], mass[:-2, :-2], eigvals_only=True)[:6])


@pytest.mark.parametrize("seed", range(12))
def test_no_rayleigh_mode_is_skipped_among_low_velocity_zones(seed):
    rng = np.random.default_rng(seed)
    vs = np.append(rng.uniform(0.8, 4.0, 6), 4.6)
    tops = np.append(0.0, np.cumsum(rng.uniform(0.5, 4.0, 6)))
    profile = VelocityProfile(tops, vs * rng.uniform(1.6, 2.2, 7), vs, rng.uniform(2, 3.3, 7), True)
    for mode in range(5):
        c = dispersion(profile, "rayleigh", [2.0], mode).phase_km_s[0]
        if c < 4.5:
            assert element_frequencies(profile, np.pi / c, 150.0)[mode] == pytest.approx(
                np.pi, 2e-4
            )
        else:
            assert mode > 0


def test_flattening_gives_the_modes_of_a_uniform_sphere():
    ball = VelocityProfile((0.0, 2500.0), (8.0, 8.0), (4.5, 4.5), (3.3, 3.3), layered=True)
    order = 150

    def bessel(x):
        return spherical_jn(order, x), x * spherical_jn(order + 1, x)

    def toroidal(y):
        return (order - 1) * bessel(y)[0] - bessel(y)[1]

    def spheroidal(y):
        (p, p_next), (s, s_next) = bessel(x := y * 4.5 / 8.0), bessel(y)
        radial = (2 * order * (order - 1) - y * y) * p + 4.0 * p_next
        shear = (2 * (order**2 - 1) - y * y) * s + 2.0 * s_next
        return (radial * shear - 4 * order * (order + 1) * toroidal(y) * toroidal(x)) / (p * s)

    for wave, gap, ends in (("love", toroidal, (150, 158)), ("rayleigh", spheroidal, (130, 148))):
        omega = brentq(gap, *ends) * 4.5 / 6371.0
        found = dispersion(ball, wave, [2.0 * np.pi / omega], flatten=True).phase_km_s[0]
        assert found == pytest.approx(omega * 6371.0 / (order + 0.5), rel=2e-3)
        assert found > 1.01 * 4.5 * (0.92 if wave == "rayleigh" else 1.0)


GRADED = VelocityProfile((0, 8, 8, 40), (4, 6, 6.3, 8), (2.2, 3.4, 3.6, 4.6), (2.3, 2.7, 2.8, 3.3))


@pytest.mark.parametrize(
    ("profile", "wave", "mode", "flatten"),
    [
        (ocean_model(), "rayleigh", 0, False),
        (ocean_model(), "rayleigh", 1, True),
        (ocean_model(), "love", 0, True),
        (GRADED, "rayleigh", 0, False),
    ],
)
def test_kernels_and_group_velocity_agree_with_finite_differences(profile, wave, mode, flatten):
    periods = np.array([4.0, 11.0, 30.0, 70.0])
    found = sensitivity(profile, wave, periods, mode, flatten)
    low, high = (dispersion(profile, wave, periods / f, mode, flatten) for f in (0.99999, 1.00001))
    slowness = (1.00001 / high.phase_km_s - 0.99999 / low.phase_km_s) / 2e-5
    assert np.allclose(found.group_km_s * slowness, 1.0, atol=1e-4)
    for column in ("vs_km_s", "vp_km_s", "density_g_cm3"):
        values, name = np.array(getattr(profile, column)), column.split("_")[0]
        for row in np.flatnonzero(values):
            step = 2e-5 * (np.arange(len(values)) == row)
            up, down = (
                dispersion(
                    replace(profile, **{column: values + each}), wave, periods, mode, flatten
                )
                for each in (step, -step)
            )
            for kind in ("phase", "group"):
                change = getattr(up, f"{kind}_km_s") - getattr(down, f"{kind}_km_s")
                derivative = getattr(found, f"{kind}_by_{name}")[:, row]
                assert derivative == pytest.approx(change / 4e-5, rel=2e-3, abs=2e-4)


def test_kernels_by_depth_add_up_to_a_rows():
    depths_km, found = kernels_by_depth(CRUST, "love", 20.0, np.arange(0.0, 90.0), 0, False)
    whole = sensitivity(CRUST, "love", [20.0]).phase_by_vs[0, 0]
    assert found["phase_by_vs"][depths_km < 30.0].sum() == pytest.approx(whole)


def test_the_order_of_the_periods_does_not_matter():
    periods = np.random.default_rng(0).permutation(np.geomspace(1.0, 200.0, 50))
    together = dispersion(ocean_model(), "rayleigh", periods, 2).phase_km_s
    alone = [dispersion(ocean_model(), "rayleigh", [each], 2).phase_km_s[0] for each in periods]
    assert np.allclose(together, alone, equal_nan=True)


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_a_moment_tensor_radiates_as_its_force_couples_do(wave):
    """Against the point-force solution, with Hankel functions, differenced at the source."""
    tensor = DoubleCouple.from_plane(40.0, 65.0, -50.0).tensor + 0.3 * np.eye(3)
    omega, station = 2.0 * np.pi / 8.0, 600.0 * np.array([np.cos(2.0), np.sin(2.0)])

    def from_forces(source):
        shape = eigenfunctions(CRUST, wave, [8.0], [0.0, source[2]])
        (c,), (u,), (h,), (v,) = (
            shape.phase_km_s,
            shape.group_km_s,
            shape.horizontal,
            shape.vertical,
        )
        north, east = (station - source[:2]) / (r := np.hypot(*(station - source[:2])))
        size = 1j * hankel1(0, omega * r / c) / (4.0 * c * u)
        if wave == "love":
            return size * h[0] * h[1] * np.array([-east, north, 0.0])
        return size * -1j * v[0] * np.array([h[1] * north, h[1] * east, -1j * v[1]])

    source = np.array([0.0, 0.0, 9.0])
    slopes = [(from_forces(source + d) - from_forces(source - d)) / 0.02 for d in 0.01 * np.eye(3)]
    expected = np.conj(1e-15 * np.sum(tensor * slopes) / (-1j * omega))
    waves = excitation(CRUST, wave, [8.0], [9.0])
    found = waves.spectrum(tensor, 600.0, np.degrees(2.0))[0, 0] * waves.travel(600.0)[0]
    assert found / expected == pytest.approx(1.0, abs=0.03)
    pattern = waves.pattern(tensor, 600.0, np.degrees([2.0]))[0, 0, 0]
    assert pattern / abs(found) == pytest.approx(1.0)


def test_the_mohns_ridge_source_of_aki_and_husebye():
    basin = ocean_model()
    printed = VelocityProfile(*(each[:9] for each in list(vars(basin).values())[:4]), layered=True)
    tensor = DoubleCouple.from_plane(222.0, 54.0, -99.0).tensor
    found = excitation(printed, "rayleigh", [50.0], [5.0]).spectrum(tensor, 2000.0, 162.0)[0, 0]
    cm_s_per_dyne_cm = abs(found) * 100.0 / 1e7
    assert cm_s_per_dyne_cm / 0.835e-26 == pytest.approx(1.0, abs=0.05)
    assert -np.angle(found) / (2.0 * np.pi) % 1.0 == pytest.approx(0.377, abs=0.01)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: dispersion(CRUST, "scholte", [10.0]), "rayleigh or love"),
        (lambda: dispersion(CRUST, "love", [0.0]), "above 0"),
        (lambda: dispersion(CRUST, "love", [1e-9]), "too short"),
        (lambda: dispersion(CRUST, "love", [5.0], -1), "no mode -1"),
        (lambda: dispersion(replace(CRUST, vs_km_s=(3.5, 0.0)), "love", [5.0]), "beneath rock"),
        (lambda: dispersion(replace(CRUST, density_g_cm3=(2700, 3300)), "love", [5.0]), "density"),
        (lambda: excitation(ocean_model(), "love", [20.0], [2.0]), "above the model's rock"),
    ],
)
def test_what_cannot_be_computed_is_refused(ask, cause):
    with pytest.raises(RiftscopeError, match=cause):
        ask()
