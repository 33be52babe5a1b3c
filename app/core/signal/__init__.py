"""Waveforms and what is done to them."""

from .filters import FILTER_PRESETS, Filter
from .trace import Trace

__all__ = ["FILTER_PRESETS", "Filter", "Trace"]
