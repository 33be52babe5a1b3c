"""The look of pyqtgraph's axes."""

import pyqtgraph as pg

from .theme import theme


def name_axes(plot: pg.PlotWidget, bottom: str, left: str) -> None:
    """Titles carry their units, so pyqtgraph must not rescale the numbers."""
    plot.plotItem.hideButtons()
    for side, title in (("bottom", bottom), ("left", left)):
        plot.setLabel(side, title)
        plot.getAxis(side).enableAutoSIPrefix(False)
        plot.getAxis(side).setStyle(maxTickLevel=1, tickLength=4)


def colour_axes(plot: pg.PlotWidget) -> None:
    plot.setBackground(theme().canvas)
    for side in ("bottom", "left"):
        plot.getAxis(side).setPen(theme().faint)
        plot.getAxis(side).setTextPen(theme().muted)
