"""Figures in every form, from the window and the command line."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from riftscope import Project
from riftscope.project.queries import event_bundles
from riftscope.widgets.common.theme import DARK, LIGHT, theme
from riftscope.widgets.display import VIEWS
from riftscope.widgets.shell.figures import VIEW_MAKERS, shown_view
from riftscope.widgets.shell.sheet import printables, sheet_of
from support.driver import array_of, near
from support.files import table
from support.surface import atlantic_copy

SIZE = 680, 480


def rendered(path):
    image = QImage(*SIZE, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        QSvgRenderer(str(path)).render(painter, QRectF(0, 0, *SIZE))
    return array_of(image)


def blurred(picture, side=8):
    return picture.reshape(SIZE[1] // side, side, SIZE[0] // side, side, 3).mean(axis=(1, 3))


@pytest.fixture
def project_for(request, run, copy_example, tmp_path_factory):
    def prepare(view):
        if view.startswith("surface"):
            folder = atlantic_copy(tmp_path_factory, located=True)
            run("surface", "size", folder) if view == "surface-size" else None
            return folder
        if view.startswith("receiver"):
            folder = request.getfixturevalue("computed_fjords")
            run("receiver", "invert", folder, "--station", "FJ1")
            return folder
        if view.startswith(("array", "delays", "mantle")):
            return copy_example("hveravellir")
        if view in ("stress", "plane"):
            run("mechanisms", folder := copy_example("krafla"))
            return folder
        return request.getfixturevalue("inverted_krafla" if view == "runs" else "built_krafla")

    return prepare


def test_every_view_has_a_name():
    assert set(VIEWS) - {"window"} <= set(VIEW_MAKERS)


@pytest.mark.parametrize("view", [each for each in VIEWS if each not in ("window",)])
def test_a_view_is_alike_in_every_form(gui, project_for, tmp_path, view):
    with shown_view(project_for(view), view, SIZE) as (shown, synthetic):
        sheet = sheet_of(shown, SIZE, synthetic)
        for suffix in ("png", "svg", "pdf", "csv"):
            sheet.write(tmp_path / f"a.{suffix}", 96.0)
    picture = array_of(QImage(str(tmp_path / "a.png")))
    assert picture.shape[1::-1] == SIZE
    assert len(np.unique(picture[16:].reshape(-1, 3), axis=0)) > 50
    assert np.abs(blurred(picture) - blurred(rendered(tmp_path / "a.svg"))).mean() < 3.0
    texts = [each.text for each in ElementTree.parse(tmp_path / "a.svg").findall(".//{*}text")]
    assert "synthetic data" in texts
    assert len(texts) > 3
    document = (tmp_path / "a.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[0 0 510(\.0*)? 360", document)
    assert b"/FontFile" in document
    rows = table((tmp_path / "a.csv").read_text(encoding="utf-8"))
    assert rows
    assert all(row["synthetic"] == "true" and row["series"] for row in rows)
    assert not {"x", "Value", ""} & set(rows[0])


def test_the_numbers_are_the_projects(gui, built_krafla, run, tmp_path):
    with Project(built_krafla) as project:
        bundles = {each.event.name: each for each in event_bundles(project) if each.origin}
    run("figure", built_krafla, "section", tmp_path / "a.csv")
    rows = [r for r in table((tmp_path / "a.csv").read_text("utf-8")) if r["series"] == "Events"]
    assert len(rows) > 200
    for row in rows:
        assert float(row["Depth (km)"]) == pytest.approx(bundles[row["Event"]].origin.depth_km)
    name, bundle = list(bundles.items())[20]
    run("figure", built_krafla, "review", tmp_path / "b.csv", "--event", name)
    rows = [r for r in table((tmp_path / "b.csv").read_text("utf-8")) if r["series"] == "Points"]
    assert sorted(float(row["Residual (s)"]) for row in rows) == pytest.approx(
        sorted(each.residual_s for each in bundle.origin.arrivals)
    )


def test_traces_are_lines_and_one_plot_can_be_had_alone(gui, built_krafla, run, tmp_path):
    run("figure", built_krafla, "picker", tmp_path / "a.svg", "--plot", 2)
    drawing = ElementTree.parse(tmp_path / "a.svg")
    assert not drawing.findall(".//{*}image")
    assert max(len(each.get("points").split()) for each in drawing.findall(".//{*}polyline")) > 100
    assert (
        "no plot 3"
        in run("figure", built_krafla, "picker", tmp_path / "b.svg", "--plot", 3, code=1).err
    )
    assert ".png, .pdf" in run("figure", built_krafla, "map", tmp_path / "a.jpg", code=1).err
    assert (
        "nothing to draw" in run("figure", built_krafla, "receiver", tmp_path / "a.png", code=1).err
    )


def test_a_large_volume_is_the_small_one_enlarged(gui, built_krafla, run, tmp_path):
    """At four times the size it is put together from tiles."""
    for dpi in (96, 384):
        run(
            "figure", built_krafla, "volume", tmp_path / f"{dpi}.png", "--size", *SIZE, "--dpi", dpi
        )
    small, large = (array_of(QImage(str(tmp_path / f"{dpi}.png"))) for dpi in (96, 384))
    assert large.shape[:2] == (4 * SIZE[1], 4 * SIZE[0])
    shrunk = large.reshape(SIZE[1], 4, SIZE[0], 4, 3).mean(axis=(1, 3))
    assert np.abs(blurred(shrunk) - blurred(small)).mean() < 1.5
    assert (np.ptp(small, axis=-1) > 60).mean() > 0.1


def test_the_dialog_saves_on_white_and_leaves_the_window_as_it_was(gui, krafla, qtbot, tmp_path):
    gui.open(krafla).keys("Ctrl+2")
    plot = gui.main.plot
    gui.wheel(plot.viewport(), (300, 200), 3)
    before = plot.geometry(), plot.box.viewRect()
    gui.keys("Ctrl+Shift+E")
    dialog = gui.dialog
    assert [dialog.what.itemText(n) for n in range(dialog.what.count())] == ["Catalogue", "Section"]
    assert (theme(), printables(gui.main)) == (LIGHT, [plot])
    gui.type(dialog.width_mm, "127", enter=False)
    gui.type(dialog.height_mm, "254", enter=False)
    gui.type(dialog.dpi, "200", enter=False)
    qtbot.waitUntil(
        lambda: dialog.preview.pixmap().height() > 1.9 * dialog.preview.pixmap().width()
    )
    gui.click(dialog.save)
    gui.answer_file_dialog(tmp_path / "map.png", "PNG")
    picture = array_of(QImage(str(tmp_path / "map.png")))
    assert picture.shape[:2] == (2000, 1000)
    assert near(picture, LIGHT.land, 3).mean() > 0.5
    assert theme() is DARK
    assert plot.geometry() == before[0]
    assert plot.box.viewRect().getCoords() == pytest.approx(before[1].getCoords())
