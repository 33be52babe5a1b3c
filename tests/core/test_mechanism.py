import numpy as np
import pytest
from obspy.imaging.beachball import aux_plane

from riftscope.core.mechanism import (
    DoubleCouple,
    Source,
    TooFewPolaritiesError,
    best_double_couple,
    crack_tensor,
    kagan_angle_deg,
    p_radiation,
    ray_directions,
    s_radiation,
)
from riftscope.core.mechanism.sphere import Projection, trend_plunge_deg
from riftscope.core.records import FirstMotion


def random_plane(rng):
    return rng.uniform(0, 360), rng.uniform(1, 89), rng.uniform(-180, 180)


def textbook_p(strike, dip, rake, azimuth, takeoff):
    """Aki and Richards' P radiation pattern, in angles alone."""
    f, d, r, i = np.radians(azimuth - strike), *map(np.radians, (dip, rake, takeoff))
    return (
        np.cos(r) * np.sin(d) * np.sin(i) ** 2 * np.sin(2 * f)
        - np.cos(r) * np.cos(d) * np.sin(2 * i) * np.cos(f)
        + np.sin(r) * np.sin(2 * d) * (np.cos(i) ** 2 - np.sin(i) ** 2 * np.sin(f) ** 2)
        + np.sin(r) * np.cos(2 * d) * np.sin(2 * i) * np.sin(f)
    )


def motions_of(plane, count, rng):
    azimuths, takeoffs = (
        rng.uniform(0, 360, count),
        np.degrees(np.arccos(rng.uniform(-1, 1, count))),
    )
    signs = np.sign(textbook_p(*plane, azimuths, takeoffs))
    return [
        FirstMotion(event_id=1, station="A", azimuth_deg=a, takeoff_deg=t, polarity=int(s))
        for a, t, s in zip(azimuths, takeoffs, signs, strict=True)
    ]


@pytest.mark.parametrize("seed", range(20))
def test_geometry_agrees_with_the_textbook_and_obspy(seed):
    rng = np.random.default_rng(seed)
    plane = random_plane(rng)
    source = DoubleCouple.from_plane(*plane)
    azimuth, takeoff = rng.uniform(0, 360, 30), rng.uniform(0, 180, 30)
    rays = ray_directions(azimuth, takeoff)
    assert p_radiation(source.tensor, rays) == pytest.approx(textbook_p(*plane, azimuth, takeoff))
    assert np.sum(s_radiation(source.tensor, rays) * rays, axis=1) == pytest.approx(0, abs=1e-12)
    assert source.plane == pytest.approx(plane)
    assert source.auxiliary_plane == pytest.approx(aux_plane(*plane))
    assert DoubleCouple.from_tensor(source.tensor).tensor == pytest.approx(source.tensor)


@pytest.mark.parametrize("dip", [0, 90])
@pytest.mark.parametrize("rake", [-180, -90, 0, 35, 90])
def test_level_and_vertical_planes_keep_their_tensor(dip, rake):
    source = DoubleCouple.from_plane(70, dip, rake)
    for plane in (source.plane, source.auxiliary_plane):
        assert DoubleCouple.from_plane(*plane).tensor == pytest.approx(source.tensor, abs=1e-8)


def test_a_normal_fault_has_a_vertical_p_axis_and_a_crack_pushes_everywhere():
    source = DoubleCouple.from_plane(0, 45, -90)
    assert trend_plunge_deg(source.p_axis)[1] == pytest.approx(90)
    assert abs(source.t_axis[1]) == pytest.approx(1)
    assert np.linalg.eigvalsh(crack_tensor(source.normal)) == pytest.approx([1, 1, 3])


def test_kagan_angles():
    source = DoubleCouple.from_plane(10, 90, 0)
    assert kagan_angle_deg(source, DoubleCouple.from_plane(40, 90, 0)) == pytest.approx(30)
    assert kagan_angle_deg(source, DoubleCouple.from_plane(10, 90, 180)) == pytest.approx(90)
    twin = DoubleCouple.from_plane(*source.auxiliary_plane)
    assert kagan_angle_deg(source, twin) == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("upper", [False, True])
@pytest.mark.parametrize(("equal_angle", "radius"), [(False, 0.5**0.5), (True, 3**-0.5)])
def test_nets_have_north_up_and_east_right(upper, equal_angle, radius):
    net, rays = (
        Projection(equal_angle, upper),
        ray_directions([0, 90, 90], [90, 90, 120 if upper else 60]),
    )
    assert net.to_net(rays) == pytest.approx(np.array([[0, 1], [1, 0], [radius, 0]]))
    assert net.from_net(*net.to_net(rays).T) == pytest.approx(rays)


def test_a_dragged_plane_passes_through_the_cursor():
    source = DoubleCouple.from_plane(20, 80, -30)
    grabbed, cursor = Source(source).nodal_lines()[0][30], Projection().from_net(-0.4, 0.5)
    turned = source.dragged(grabbed, cursor)
    assert turned.normal @ cursor == pytest.approx(0, abs=1e-12)
    assert turned.normal @ turned.slip == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_search_recovers_a_fault_despite_wrong_polarities(seed):
    rng = np.random.default_rng(seed)
    plane = random_plane(rng)
    reversed_plane = (plane[0], plane[1], plane[2] + 180)
    fit = best_double_couple(motions_of(plane, 150, rng) + motions_of(reversed_plane, 5, rng))
    assert kagan_angle_deg(fit.double_couple, DoubleCouple.from_plane(*plane)) < 12
    assert fit.misfit_count <= 15  # a mean over perturbed rays, which allows a tenth to be wrong


def test_few_polarities_give_a_wide_spread_and_fewer_give_a_reason():
    motions = motions_of((30, 60, -90), 80, np.random.default_rng(0))
    assert best_double_couple(motions[:7]).spread_deg > 3 * best_double_couple(motions).spread_deg
    with pytest.raises(TooFewPolaritiesError, match="Too few polarities: 5"):
        best_double_couple(motions[:5])
