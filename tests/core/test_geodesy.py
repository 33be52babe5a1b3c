import numpy as np
import pytest

from riftscope.core.geodesy import GridFrame, LocalFrame, SectionLine, centre_of, section_through
from riftscope.core.grid import VelocityGrid
from riftscope.core.times import calendar_ns, format_time, iso_time


@pytest.mark.parametrize("centre", [(64, -21), (-20, 180), (90, 0), (0, -179.999)])
def test_local_frames_return_to_the_same_place(centre):
    frame = LocalFrame(*centre)
    north, east = np.random.default_rng(0).uniform(-300, 300, (2, 50))
    latitude, longitude = frame.to_geographic(north, east)
    assert np.abs(longitude).max() <= 180
    assert frame.to_local(latitude, longitude) == pytest.approx(np.array([north, east]), abs=1e-6)


def test_a_degree_at_the_equator():
    assert LocalFrame(0, 0).to_local(0, 1) == pytest.approx((0, 111.3195), abs=1e-3)
    assert LocalFrame(0, 0).to_local(1, 0) == pytest.approx((110.574, 0), abs=1e-3)


def test_mirrored_frame_has_x_to_the_west():
    assert GridFrame(0, 0, mirrored=True).to_grid(0, -0.1)[0] == pytest.approx(11.132, abs=1e-3)
    assert GridFrame(0, 0, y_azimuth_deg=90).to_grid(-0.1, 0)[0] == pytest.approx(11.057, abs=1e-3)


def test_centre_and_section_across_the_date_line():
    latitude, longitude = np.array([0.0, 0.01, 0.0]), np.array([179.9, 180.0, -179.9])
    assert abs(centre_of(latitude, longitude)[1]) == pytest.approx(180)
    assert section_through(latitude, longitude).azimuth_deg == pytest.approx(90, abs=0.1)
    along, across = SectionLine((0, 179.9), (0, -179.9), 5).project(0.01, 180)
    assert (along, across) == pytest.approx((11.132, -1.106), abs=1e-3)


def test_times_keep_their_nanoseconds_and_round_across_a_minute():
    assert iso_time(calendar_ns(1964, 2, 29, 23, 59, 61.5) + 7) == "1964-03-01T00:00:01.500000007Z"
    assert format_time(calendar_ns(2020, 1, 1, 0, 0, 59.9996)) == "2020-01-01 00:01:00.000"


def test_grid_is_trilinear_on_uneven_nodes_and_keeps_holes_local():
    x, y, z = np.array([-300, 0, 1, 4, 300.0]), np.array([0, 2.0]), np.array([0, 1, 5.0])
    values = 5 + 0.001 * x + 0.1 * y[:, None] + 0.2 * z[:, None, None]
    values[2, 1, 4] = np.nan
    grid = VelocityGrid(x, y, z, {"vp_km_s": values}, GridFrame(0, 0))
    assert grid.sample("vp_km_s", 2.5, 0.5, 3) == pytest.approx(5.6525)
    assert grid.sample("vp_km_s", 4, 2, 5) == pytest.approx(6.204)
    assert np.isnan(grid.sample("vp_km_s", [5, 0], [1.9, 3], 4)).all()
    assert grid.inner_bounds()[0].tolist() == [0, 4]
