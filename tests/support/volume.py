"""Reading the 3-D scene from its pixels."""

import numpy as np

from support.driver import pixels


def look_down(gui, view):
    """The picture from straight above, with north up."""
    view.scene.camera.azimuth, view.scene.camera.elevation = 0, 90
    gui.settle()
    return pixels(view.scene.widget)


def colour_at(view, picture, grid_point):
    x, y = np.round(view.scene.canvas_points(view.placement.scene(grid_point))).astype(int)
    return picture[y, x]


def is_red(colours):
    return colours[..., 0] > colours[..., 2] + 60


def is_blue(colours):
    return colours[..., 2] > colours[..., 0] + 60
