"""The P model of Thurber et al. (2006), with hypoDD's Parkfield relocations and NCSN times."""

from dataclasses import replace

import numpy as np
import pytest

from support.files import bring, read
from support.volume import look_down

PLACE = {"grid_origin": "35.96,-120.504667", "grid_rotation": -139.2}
RELOC_COLUMNS = "event,lat,lon,depth,-,-,-,-,-,-,year,month,day,hour,minute,second,mag" + ",-" * 7


@pytest.fixture
def folder(reference):
    return reference / "hypodd-parkfield"


def test_model_lies_along_the_fault_with_the_slow_side_to_the_north_east(gui, project, folder):
    bring(project, folder / "pkf3D_P.vel", **PLACE)
    gui.open(project.folder)
    view = gui.main
    view.sliders[2].setValue(round(view.sliders[2].maximum() * 4 / 26))
    plain = look_down(gui, view)
    bring(gui.project, folder / "hypoDD.reloc", columns=RELOC_COLUMNS)
    picture = look_down(gui, view)

    # The hypocentres are the pixels that their import changed. On screen they trend north-west.
    rows, columns = np.nonzero((picture != plain).any(axis=2))
    east, north = np.linalg.eigh(np.cov(columns, -rows))[1][:, 1]
    trend_deg = np.degrees(np.arctan2(east, north)) % 180
    assert trend_deg == pytest.approx(138.4, abs=6)
    assert view.placement.grid.frame.y_azimuth_deg == pytest.approx(trend_deg, abs=6)

    # Salinian granite lies south-west of the San Andreas fault, slower Franciscan rock north-east.
    def velocity_on_screen(right, up):
        scale, table = view.colour_bar.scale, np.linspace(view.colour_bar.scale.low, view.colour_bar.scale.high, 256)
        colour = plain[round(rows.mean() - up), round(columns.mean() + right)]
        return table[np.abs(scale.colours(table)[:, :3] - colour).sum(axis=1).argmin()]

    step = np.ptp(view.scene.canvas_points(np.array([[0, 0, 0], [6.0, 0, 0]]))[:, 0])
    assert velocity_on_screen(-step * 0.6, -step * 0.6) > velocity_on_screen(step, step) + 0.5


def test_real_travel_times_prefer_this_orientation_to_its_mirror_images(folder):
    """Straight rays are crude, but they need to tell only which way round the model lies."""
    grid = read(folder / "pkf3D_P.vel", **PLACE)[0].models[0].velocities
    stations = {w[0]: (float(w[1]), float(w[2])) for w in map(str.split, (folder / "ncsn.sta").read_text().splitlines())}
    rays = []
    for words in map(str.split, (folder / "pkf05.pha.84_05.3D").read_text().splitlines()):
        if words[0] == "#":
            source = [float(word) for word in words[7:10]]
        elif words[3] == "P" and float(words[2]) > 0.4 and float(words[1]) < 6 and words[0] in stations:
            rays.append([*source, *stations[words[0]], float(words[1])])
    latitude, longitude, depth, to_latitude, to_longitude, observed = np.transpose(rays)

    def scatter_s(y_azimuth_deg, mirrored):
        frame = replace(grid.frame, y_azimuth_deg=y_azimuth_deg, mirrored=mirrored)
        start = np.array([*frame.to_grid(latitude, longitude), depth])
        end = np.array([*frame.to_grid(to_latitude, to_longitude), 0 * depth])
        points = start[..., None] + (end - start)[..., None] * np.linspace(0.025, 0.975, 20)
        predicted = np.linalg.norm(end - start, axis=0) * np.mean(1 / grid.sample("vp_km_s", *points), axis=1)
        return np.std(observed - np.polyval(np.polyfit(predicted, observed, 1), predicted))

    as_read = scatter_s(grid.frame.y_azimuth_deg, grid.frame.mirrored)
    others = [scatter_s(139.2, False), scatter_s(319.2, True), scatter_s(319.2, False)]
    print(f"scatter {as_read:.3f} s against {np.round(others, 3)} for {len(rays)} rays")
    assert as_read < min(others)
