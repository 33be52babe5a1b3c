"""The trace and the spectrum of one measurement, with what can be dragged on them."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from ...core.magnitude import BruneFit
from ...core.signal import Trace
from ...core.times import seconds_between, to_ns
from ...workflows.magnitudes.measuring import Measurement
from ..common.axes import colour_axes, draw_spectra, name_axes
from ..common.theme import shade, theme


class WindowPlot(pg.PlotWidget):
    """The measured stretch is a band whose edges can be dragged. For Md, only its end."""

    window_moved = Signal(object, object)

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.setMouseEnabled(y=False)
        self.band: pg.LinearRegionItem | None = None
        self._reference_ns = 0
        self._shown: object = None

    def show_measurement(self, found: Measurement | None, scale: str, reference_ns: int) -> None:
        self.clear()
        self.band, self._reference_ns = None, reference_ns
        unit = "Wood-Anderson (mm)" if found and found.unit == "mm" else "Counts"
        name_axes(self, "Time after the origin (s)", unit)
        colour_axes(self)
        if found is None or found.row.start_ns is None or found.row.end_ns is None:
            return
        start_s, end_s = (
            seconds_between(reference_ns, each) for each in (found.row.start_ns, found.row.end_ns)
        )
        channels = list(dict.fromkeys(trace.channel for trace in found.traces))
        for trace in found.traces:
            colour = (theme().trace, theme().s, theme().faint)[channels.index(trace.channel) % 3]
            self._draw(trace, colour, centred=found.unit == "counts")
        if found.envelope:
            self._draw(found.envelope, theme().p)
        if found.peaks:
            times_s = [seconds_between(reference_ns, time_ns) for time_ns, _ in found.peaks]
            self.plot(
                times_s,
                [size for _, size in found.peaks],
                pen=None,
                symbol="o",
                symbolBrush=None,
                symbolPen=pg.mkPen(theme().p, width=2),
            )
        edge = pg.mkPen(theme().accent, width=2)
        self.band = pg.LinearRegionItem(
            (start_s, end_s),
            brush=shade(theme().accent, 0.1),
            hoverBrush=shade(theme().accent, 0.16),
            pen=edge,
            swapMode="block",
        )
        if scale == "Md":
            self.band.setMovable(False)
            self.band.lines[1].setMovable(True)
        self.band.sigRegionChangeFinished.connect(self._moved)
        self.addItem(self.band, ignoreBounds=True)
        if self._shown != (
            key := (reference_ns // 10**10, scale, found.row.station, found.row.wave)
        ):
            self._shown, length_s = key, max(end_s - start_s, 1.5)
            self.setXRange(start_s - 0.6 * length_s, end_s + 0.9 * length_s, padding=0.0)
        self.setAutoVisible(y=True)
        self.enableAutoRange(y=True)

    def _draw(self, trace: Trace, colour: str, centred: bool = False) -> None:
        if len(trace.samples):
            time_s = (
                seconds_between(self._reference_ns, trace.start_ns)
                + np.arange(len(trace.samples)) / trace.sample_rate_hz
            )
            self.plot(
                time_s, trace.samples - centred * np.median(trace.samples), pen=pg.mkPen(colour)
            )

    def _moved(self, band: pg.LinearRegionItem) -> None:
        self.window_moved.emit(
            *(round(self._reference_ns + to_ns(each), -3) for each in band.getRegion())
        )


class SpectrumPlot(pg.PlotWidget):
    """The handle sits where the plateau meets the corner."""

    fit_moved = Signal(float, float)

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.handle: pg.TargetItem | None = None

    def show_measurement(self, found: Measurement | None) -> None:
        self.handle, spectrum = None, found.spectrum if found else None
        curves = (
            (spectrum.frequency_hz, spectrum.signal_m_s, spectrum.noise_m_s) if spectrum else None
        )
        draw_spectra(self, "Displacement (m s)", curves)
        if found is None or spectrum is None:
            return
        self._frequency_hz = spectrum.frequency_hz
        # Where no fit could be made, a dashed guess gives the analyst something to drag.
        fit = found.fit or BruneFit(
            float(spectrum.signal_m_s[:5].mean()), float(np.median(spectrum.frequency_hz))
        )
        style = Qt.PenStyle.SolidLine if found.fit else Qt.PenStyle.DashLine
        self._curve = self.plot(
            self._frequency_hz,
            fit.spectrum(self._frequency_hz),
            pen=pg.mkPen(theme().p, width=2, style=style),
            name="Brune",
            antialias=True,
        )
        place = np.log10([min(fit.corner_hz, self._frequency_hz[-1]), fit.plateau_m_s]).tolist()
        self.handle = pg.TargetItem(
            place,
            size=13,
            symbol="o",
            pen=pg.mkPen(theme().p, width=2),
            brush=shade(theme().canvas),
        )
        self.handle.setToolTip("Drag to set the corner and the plateau")
        self.handle.sigPositionChanged.connect(self._follow)
        self.handle.sigPositionChangeFinished.connect(
            lambda handle: self.fit_moved.emit(*_dragged(handle)[:2])
        )
        self.addItem(self.handle, ignoreBounds=True)
        self.autoRange(padding=0.08)

    def _follow(self, handle: pg.TargetItem) -> None:
        self._curve.setData(self._frequency_hz, _dragged(handle).spectrum(self._frequency_hz))


def _dragged(handle: pg.TargetItem) -> BruneFit:
    return BruneFit(10.0 ** handle.pos().y(), 10.0 ** handle.pos().x())
