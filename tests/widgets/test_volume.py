import numpy as np
import pytest
from PySide6.QtWidgets import QStyle, QStyleOptionSlider

from riftscope import Edit, Model
from riftscope.core.geodesy import GridFrame
from riftscope.core.grid import VelocityGrid
from support.driver import pixels
from support.files import bring, write
from support.volume import colour_at, is_blue, is_red, look_down


def open_grid(gui, project, grid):
    project.commit(Edit("Model", grids=[grid]).put(Model(name="m", grid_digest=grid.digest())))
    gui.open(project.folder).keys("Ctrl+4")
    return gui.main


@pytest.mark.parametrize(
    "frame", [None, GridFrame(10, 20), GridFrame(10, 20, 0, True), GridFrame(10, 20, 125, True)]
)
def test_a_slow_body_in_the_north_east_is_red_at_the_top_right(gui, project, frame):
    nodes, depth = np.linspace(-10, 10, 41), np.linspace(0, 8, 3)
    x, y = (nodes, nodes) if frame else (20 + nodes / 110, 10 + nodes / 110)
    blank = VelocityGrid(x, y, depth, {"vp_km_s": np.ones((3, 41, 41))}, frame)
    latitude, longitude = blank.node_positions()
    slow = np.hypot(latitude - 10.02, longitude - 20.05) < 0.02
    view = open_grid(
        gui,
        project,
        VelocityGrid(x, y, depth, {"vp_km_s": np.where(slow, 4.0, 6.0)[None].repeat(3, 0)}, frame),
    )
    picture = look_down(gui, view)
    rows, columns = np.nonzero(is_red(picture))
    centre = np.array(np.nonzero(is_blue(picture) | is_red(picture))).mean(axis=1)
    east, north = columns.mean() - centre[1], centre[0] - rows.mean()
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(68, abs=3)


def test_slices_move_with_their_sliders_and_holes_stay_empty(gui, project):
    nodes = np.linspace(0, 10, 11)
    values = np.zeros((11, 11, 11)) + 3 + 0.4 * nodes[:, None, None]
    values[:, :3, :3] = np.nan
    view = open_grid(
        gui, project, VelocityGrid(nodes, nodes, nodes, {"vs_km_s": values}, GridFrame(0, 0))
    )
    slider = view.sliders[2]
    for share, looks in ((0.02, is_red), (0.98, is_blue)):
        option = QStyleOptionSlider()
        slider.initStyleOption(option)
        handle = slider.style().subControlRect(
            QStyle.ComplexControl.CC_Slider, option, QStyle.SubControl.SC_SliderHandle, slider
        )
        gui.drag(slider, handle.center(), (share * slider.width(), handle.center().y()))
        assert view.slice_position(2) == pytest.approx(10 * share, abs=0.4)
        picture = look_down(gui, view)
        assert looks(colour_at(view, picture, (8, 8, 5)))
        assert colour_at(view, picture, (1, 1, 5)).tolist() == picture[2, 2].tolist()
    assert view.colour_bar.scale.title == "Vs (km/s)"
    assert gui.restart().main.slice_position(2) > 9


def test_example_shows_hypocentres_stations_and_labels_and_turns(gui, krafla):
    gui.open(krafla).keys("Ctrl+4")
    view = gui.main
    assert {"Depth (km)", "y (km) toward 19°", "N"} <= set(view.scene.stages[0].labels.text)
    for switch in view.switches[:3]:
        gui.click(switch, (8, switch.height() // 2))
    picture, catalogue = pixels(view.scene.widget), gui.session.catalogue
    deepest = max((e for e in catalogue.events if e.depth_km), key=lambda e: e.depth_km)
    places = []
    for thing in (catalogue.stations[0], deepest):
        point = view.placement.from_geographic(
            [thing.latitude], [thing.longitude], [thing.depth_km]
        )
        places.append(
            np.round(view.scene.canvas_points(view.placement.scene(point))[0]).astype(int)
        )
        assert (
            picture[
                places[-1][1] - 4 : places[-1][1] + 5, places[-1][0] - 4 : places[-1][0] + 5
            ].max()
            > 180
        )
    before = view.scene.camera.azimuth
    gui.drag(view.scene.widget, (200, 200), (300, 200))
    assert abs(view.scene.camera.azimuth - before) > 20
    gui.keys("R")
    assert view.scene.camera.azimuth == before


def test_models_are_chosen_and_removed_in_the_list(gui, krafla, tmp_path):
    gui.open(krafla).keys("Ctrl+4")
    bring(gui.project, write(tmp_path, "other.csv", "depth_km,vp\n0,5\n"))
    panel = gui.panel("Models")
    gui.click(panel.list.viewport(), panel.list.visualItemRect(panel.list.item(2)).center())
    gui.click(panel.use)
    assert gui.review.out_of_date
    gui.click(panel.list.viewport(), panel.list.visualItemRect(panel.list.item(1)).center())
    gui.click(panel.remove)
    assert "no 3-D model" in gui.main.advice.text()
    gui.keys("Ctrl+Z", "Ctrl+Z")
    assert gui.main.advice.isHidden()
    assert not gui.review.out_of_date
