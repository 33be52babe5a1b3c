import numpy as np
import pytest

from riftscope.core.mechanism import DoubleCouple, kagan_angle_deg, misfits
from riftscope.core.mechanism.sphere import great_circle
from riftscope.widgets.common.theme import theme
from support.driver import near, pixels
from support.files import bring, write


@pytest.fixture
def view(gui, krafla):
    gui.open(krafla).keys("Ctrl+3")
    return gui.main


def place(net, azimuth_deg, takeoff_deg):
    """By the textbook's equal-area formula, with north up and east to the right."""
    radius = net.radius * np.sqrt(2) * np.sin(np.radians(takeoff_deg) / 2)
    return net.centre + radius * np.array(
        [np.sin(np.radians(azimuth_deg)), -np.cos(np.radians(azimuth_deg))]
    )


def shaded(picture, point):
    x, y = np.round(point).astype(int)
    return near(picture[y - 9 : y + 10, x - 9 : x + 10], theme().compression, 6).mean() > 0.3


def free_point_on_plane(net):
    return next(
        p
        for p in net.pixels(great_circle(net.double_couple.normal))[25:]
        if np.hypot(*(net._motion_points() - p).T).min() > 15
    )


@pytest.mark.parametrize(
    ("plane", "compressions", "dilatations"),
    [
        ((0, 45, -90), [(90, 75), (270, 75)], [(0, 15), (180, 50)]),
        ((0, 45, 90), [(0, 15), (180, 50)], [(90, 75), (270, 75)]),
        ((0, 90, 0), [(45, 50), (225, 50)], [(135, 50), (315, 50)]),
        ((0, 90, 90), [(270, 60)], [(90, 60)]),
        ((90, 0, 0), [(270, 60)], [(90, 60)]),
    ],
)
def test_quadrants_are_shaded_as_in_the_textbook(
    gui, project, tmp_path, plane, compressions, dilatations
):
    bring(project, write(tmp_path, "m", "event,strike,dip,rake\na,{},{},{}\n".format(*plane)))
    gui.open(project.folder).keys("Ctrl+3")
    net = gui.main.net
    picture = pixels(net)
    assert all(shaded(picture, place(net, *ray)) for ray in compressions)
    assert not any(shaded(picture, place(net, *ray)) for ray in dilatations)


def test_an_upgoing_ray_plots_opposite_and_compression_is_filled(gui, project, tmp_path):
    text = "event,station,azimuth_deg,takeoff_deg,polarity\na,UP,60,130,1\na,DOWN,60,50,-1\n"
    bring(project, write(tmp_path, "m", text))
    gui.open(project.folder).keys("Ctrl+3")
    net = gui.main.net
    ink = near(pixels(net), theme().text)
    (x, y), (open_x, open_y) = (
        np.round(place(net, azimuth, 50)).astype(int) for azimuth in (240, 60)
    )
    assert ink[y - 3 : y + 4, x - 3 : x + 4].all()
    assert not ink[open_y, open_x]
    assert ink[open_y - 8 : open_y + 9, open_x - 8 : open_x + 9].any()
    assert "Too few polarities: 2" in gui.main.state.text()


def test_dragging_a_plane_turns_it_and_accept_stores_it(gui, view):
    net, best = view.net, view.net.double_couple
    start = free_point_on_plane(net)
    end = net.centre + 0.6 * (start - net.centre) + (60, 50)
    gui.drag(net, start, end, release=False)
    turned = net.double_couple
    assert kagan_angle_deg(best, turned) > 10
    assert np.hypot(*(net.pixels(great_circle(turned.normal, 2000)) - end).T).min() < 1.5
    assert [box.value() for box in view.angles] == pytest.approx(turned.plane, abs=0.06)
    wrong = misfits(turned.tensor, gui.review.motions).sum()
    assert wrong > 0
    assert view.figures["Misfits"].text() == f"{wrong} of {len(gui.review.motions)}"
    assert near(pixels(net), theme().p).sum() > 30
    gui.release(net, end)
    assert gui.review.bundle.mechanism is None
    assert kagan_angle_deg(gui.restart().main.net.double_couple, turned) < 0.01
    gui.click(gui.main.accept_button)
    stored = gui.restart().review.bundle.mechanism
    assert (stored.strike_deg, stored.dip_deg, stored.rake_deg) == pytest.approx(turned.plane)
    assert (stored.method, stored.misfit_count) == ("accepted", wrong)
    gui.keys("Ctrl+Z", "Ctrl+Z")
    assert gui.review.bundle.mechanism is None
    assert kagan_angle_deg(gui.main.net.double_couple, best) < 0.01


def test_typed_angles_and_the_way_back_to_the_best_fit(gui, view):
    best = view.net.double_couple
    for box, text in zip(view.angles, ("120", "35", "-80"), strict=True):
        gui.type(box, text)
    assert kagan_angle_deg(view.net.double_couple, DoubleCouple.from_plane(120, 35, -80)) < 0.01
    gui.click(view.best_button)
    assert kagan_angle_deg(view.net.double_couple, best) < 0.01


def test_best_fit_follows_the_picks_and_an_accepted_one_goes_out_of_date(gui, view):
    gui.keys("Ctrl+Return")
    accepted, motion = view.net.double_couple, gui.review.motions[0]
    gui.click(view.net, view.net._motion_points()[0])
    assert gui.session.selection.station == motion.station
    gui.keys("Ctrl+1", "D" if motion.polarity > 0 else "C", "Ctrl+3")
    assert view.net.motions[0].polarity == -motion.polarity
    assert "out of date" in view.state.text()
    assert kagan_angle_deg(view.net.double_couple, accepted) < 0.01
    assert gui.review.fit.misfit_count <= 1
