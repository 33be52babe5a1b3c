"""Events, stations and error ellipses, drawn alike on the map and the section."""

from collections.abc import Collection, Sequence
from itertools import product

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from ...core.arrays import Floats
from ...core.geodesy import bulk_range
from ...core.location import error_ellipse
from ...core.records import Covariance, Station
from ...core.times import NS_PER_S, format_time
from ..common.catalogue import Catalogue
from ..common.colours import Colours, ColourScale
from ..common.painting import Labeller, polygon, small_font
from ..common.plot import Viewport
from ..common.stamps import Stamper
from ..common.theme import pen, theme

COLOUR_BY = ["Depth", "Time", "Magnitude"]
MOST_AS_SYMBOLS = 2500
_SEEN_ON_ANY_GROUND = (28, 228)  # the ends of the colour map vanish on black or white
_UNKNOWN = (140, 140, 140, 255)
_TRIANGLE = ((0.0, -1.0), (0.9, 0.6), (-0.9, 0.6))


def _time_ticks(low: float, high: float, _: float) -> list[tuple[float, str]]:
    part = slice(0, 10) if high - low > 2 * 86400 * NS_PER_S else slice(5, 16)
    return [(end, format_time(int(end), 0)[part]) for end in (low, high)]


def event_colours(catalogue: Catalogue, colour_by: str) -> tuple[Colours, ColourScale | None]:
    column, title, name = {
        "Depth": ("depth_km", "Depth (km)", "batlow_r"),
        "Time": ("time_ns", "Time (UTC)", "batlow"),
        "Magnitude": ("magnitude", "Magnitude", "batlow"),
    }[colour_by]
    values = catalogue.column(column)
    known = values[np.isfinite(values) & np.isfinite(catalogue.column("latitude"))]
    low, high = bulk_range(known) if len(known) else (0.0, 0.0)
    if column == "time_ns":
        scale = ColourScale(
            name, low, max(high, low + NS_PER_S), title, _time_ticks, _SEEN_ON_ANY_GROUND
        )
    else:  # rounded, so that one event's move seldom recolours the rest
        scale = ColourScale(
            name,
            np.floor(2.0 * low) / 2.0,
            np.floor(2.0 * high + 1.0) / 2.0,
            title,
            part=_SEEN_ON_ANY_GROUND,
        )
    return scale.colours(values, _UNKNOWN), scale if len(known) else None


def event_radii(catalogue: Catalogue) -> Floats:
    """In pixels, growing with magnitude."""
    magnitude = catalogue.column("magnitude")
    typical = 2.8 if len(magnitude) > 40 else 4.0
    if np.isnan(magnitude).all():
        return np.full(len(magnitude), typical)
    return np.clip(typical * 1.45 ** np.nan_to_num(magnitude - np.nanmedian(magnitude)), 1.5, 9.0)


def draw_events(
    painter: QPainter, viewport: Viewport, points: Floats, radii: Floats, colours: Colours
) -> None:
    """Small events go on top. Many thousands become dots in an image."""
    shown = np.flatnonzero(viewport.contains(points))
    if len(shown) > MOST_AS_SYMBOLS:
        _draw_dots(painter, viewport, points[shown], colours[shown])
        shown = shown[np.argsort(radii[shown])[-40:]] if np.ptp(radii) else shown[:0]
    shown = shown[np.argsort(-radii[shown], kind="stable")]
    scale = min(1.0, max(0.6, viewport.area.width() / 550.0))
    painter.setPen(pen(theme().canvas, 0.6, alpha=0.7))
    for (x, y), radius, colour in zip(
        *(each[shown].tolist() for each in (points, radii * scale, colours)), strict=True
    ):
        painter.setBrush(QColor(*colour))
        painter.drawEllipse(QPointF(x, y), radius, radius)


def _draw_dots(painter: QPainter, viewport: Viewport, points: Floats, colours: Colours) -> None:
    width, height = (viewport.area.size() * viewport.ratio).toSize().toTuple()
    pixels, size = np.zeros((height, width), dtype=np.uint32), round(2 * viewport.ratio)
    x, y = (points * viewport.ratio - size / 2.0).round().astype(np.intp).T
    inside = (x >= 0) & (y >= 0) & (x <= width - size) & (y <= height - size)
    for across, down in product(range(size), repeat=2):
        pixels[y[inside] + down, x[inside] + across] = colours[inside].view(np.uint32)[:, 0]
    painter.drawImage(
        viewport.area, QImage(pixels.data, width, height, QImage.Format.Format_RGBA8888)
    )


def draw_ellipse(
    painter: QPainter,
    viewport: Viewport,
    centre: Sequence[float],
    covariance: Covariance,
    plane: Floats,
) -> None:
    """The 68% region, in the plane of the plot's two axes."""
    painter.drawPolygon(
        polygon(viewport.pixels(*(error_ellipse(covariance, plane, 33) + centre).T))
    )


def draw_current_event(painter: QPainter, point: Floats) -> None:
    centre = QPointF(*point)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for colour, width in ((theme().canvas, 4.0), (theme().accent, 1.8)):
        painter.setPen(pen(colour, width))
        painter.drawEllipse(centre, 6.0, 6.0)
        for arm in (QPointF(1, 0), QPointF(-1, 0), QPointF(0, 1), QPointF(0, -1)):
            painter.drawLine(centre + arm * 6.0, centre + arm * 11.0)


def draw_stations(
    painter: QPainter, viewport: Viewport, stations: Sequence[Station], points: Floats,
    picked: Collection[str], current: str | None,
) -> None:  # fmt: skip
    """Filled if the current event has a pick there. Names are written where they fit."""
    shown = sorted(
        np.flatnonzero(viewport.contains(points)).tolist(),
        key=lambda i: stations[i].name != current,
    )
    scale = min(1.0, max(0.72, viewport.area.width() / 550.0))
    stamper, colours = Stamper(painter), theme()
    for index in reversed(shown):
        name, (x, y) = stations[index].name, points[index].tolist()
        edge = colours.text if name in picked or name == current else colours.muted
        fill = (
            colours.accent
            if name == current
            else colours.text
            if name in picked
            else colours.canvas
        )
        stamper.symbol(x, y, _TRIANGLE, scale * (8.4 if name == current else 6.0), edge, fill)
    painter.setFont(small_font())
    roomy = viewport.area.width() * viewport.area.height() > 4500.0 * len(shown)
    labeller = Labeller(painter, points[shown], 5.0)
    for index in shown:
        is_current = stations[index].name == current
        if is_current or roomy:
            painter.setPen(pen(theme().accent if is_current else theme().muted))
            labeller.write(
                points[index, 0], points[index, 1], stations[index].code, always=is_current
            )


def draw_cloud(painter: QPainter, points: Floats) -> None:
    painter.setPen(pen(theme().p, 2.0, alpha=0.4))
    painter.drawPoints(polygon(points[np.isfinite(points).all(axis=1)]))
