"""The look of pyqtgraph's axes."""

from functools import partial

import pyqtgraph as pg

from .painting import minus
from .theme import pen, theme


def name_axes(plot: pg.PlotWidget, bottom: str, left: str) -> None:
    """Titles carry their units, so pyqtgraph must not rescale the numbers."""
    plot.plotItem.hideButtons()
    for side, title in (("bottom", bottom), ("left", left)):
        axis = plot.getAxis(side)
        axis.enableAutoSIPrefix(False)
        axis.autoSIPrefixScale = 1.0  # switching it off leaves the last factor in force
        axis.setLabel(title)
        axis.showLabel(bool(title))
        axis.setStyle(maxTickLevel=2 if axis.logMode else 1, tickLength=4)
        axis.tickStrings = partial(_labels, axis)
        axis.logTickStrings = partial(_log_labels, axis)


def _labels(axis: pg.AxisItem, *ticks: object) -> list[str]:
    texts = type(axis).tickStrings(axis, *ticks)
    return texts if isinstance(axis, pg.DateAxisItem) else [minus(each) for each in texts]


def _log_labels(axis: pg.AxisItem, exponents: list[float], *_: float) -> list[str]:
    """Powers of ten, and 2 and 5 times them where there is room."""
    length = axis.width() if axis.orientation == "bottom" else axis.height()
    leading = (
        ("1", "2", "5") if length / max(axis.range[1] - axis.range[0], 1e-9) > 110.0 else ("1",)
    )
    return [
        minus(f"{10.0**each:.3g}") if f"{10.0**each:.0e}"[0] in leading else ""
        for each in exponents
    ]


def colour_axes(plot: pg.PlotWidget) -> None:
    plot.setBackground(theme().canvas)
    for side in ("bottom", "left"):
        plot.getAxis(side).setPen(pen(theme().faint))  # a cosmetic pen would thin on paper
        plot.getAxis(side).setTextPen(theme().muted)
