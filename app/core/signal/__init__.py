"""Waveforms and what is done to them."""

from .component import Component
from .filters import FILTER_PRESETS, Filter
from .onsets import Onset, OnsetFinder
from .response import InstrumentResponse, ground_motion
from .trace import Trace

__all__ = [
    "FILTER_PRESETS",
    "Component",
    "Filter",
    "InstrumentResponse",
    "Onset",
    "OnsetFinder",
    "Trace",
    "ground_motion",
]
