"""The traces of a panel as one image, which is kept while only the picks change."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from ...core.signal import Trace
from ...core.times import NS_PER_S, seconds_between
from ..common.painting import polygon
from ..common.theme import theme
from . import raster
from .rows import Row, Window

_MOST_ROWS_AS_LINES = 6


class TraceLayer:
    """Each trace is scaled to its own peak within the window. Lengths here are device pixels."""

    def __init__(
        self, rows: Sequence[Row], window: Window, size: tuple[int, int], gain: float, ratio: float
    ) -> None:
        width, height = max(size[0], 1), max(size[1], 1)
        self._window, self._width, self._ratio = window, width, ratio
        self._pixels = np.full((height, width), QColor(theme().canvas).rgb(), dtype=np.uint32)
        self.image = QImage(self._pixels.data, width, height, QImage.Format.Format_RGB32)
        self.peaks = [math.nan] * len(rows)
        """In counts; NaN where a row has no samples in the window."""
        few, pitch = len(rows) <= _MOST_ROWS_AS_LINES, height / max(len(rows), 1)
        reach = pitch * (0.5 if few else 1.0)
        colour, low, high = QColor(theme().trace).rgb() & 0xFFFFFF, np.empty(width), np.empty(width)
        for index, row in enumerate(rows):
            if row.component is None:
                continue
            low.fill(np.inf)
            high.fill(-np.inf)
            for trace in row.component.traces:
                raster.column_extremes(trace.samples, *self._placing(trace), low, high)
            level, self.peaks[index] = raster.level_and_peak(low, high)
            if math.isnan(self.peaks[index]):
                continue
            scale = gain * pitch * (0.44 if few else 0.6) / (self.peaks[index] or 1.0)
            middle = (index + 0.5) * pitch
            zero_y, top, bottom = middle + level * scale, middle - reach, middle + reach
            if few and self._placing(row.component.traces[0])[1] < 1.5:
                self._draw_lines(
                    row.component.traces, zero_y, scale, QRectF(0, top, width, bottom - top)
                )
            else:
                raster.paint_columns(
                    self._pixels, low, high, zero_y, scale, top, bottom, 0.45 * ratio, colour
                )
        self.image.setDevicePixelRatio(ratio)

    def _placing(self, trace: Trace) -> tuple[float, float]:
        """The sample at the left edge, and samples per column."""
        first = seconds_between(trace.start_ns, self._window.start_ns) * trace.sample_rate_hz
        return first, self._window.length_ns / NS_PER_S * trace.sample_rate_hz / self._width

    def _draw_lines(
        self, traces: Sequence[Trace], zero_y: float, scale: float, band: QRectF
    ) -> None:
        with QPainter(self.image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(band)
            for trace in traces:
                first, step = self._placing(trace)
                stop = min(len(trace.samples), math.ceil(first + step * self._width) + 1)
                index = np.arange(max(0, math.floor(first)), stop)
                points = np.column_stack(
                    [(index - first) / step, zero_y - trace.samples[index] * scale]
                )
                # Wider pens are many times slower, so a dense screen gets the thin line twice.
                painter.setPen(QPen(QColor(theme().trace), 0))
                for shift in {0.0, (self._ratio - 1.0) * 0.7}:
                    painter.drawPolyline(polygon(points + shift))
                if step * self._ratio < 0.125:
                    painter.setPen(
                        QPen(QColor(theme().trace), 3.0 * self._ratio, c=Qt.PenCapStyle.RoundCap)
                    )
                    painter.drawPoints(polygon(points))
