"""Arrays and teleseismic delays."""

from .onsets import fit_plane_waves, locate_by_array
from .relative import correlate_events

__all__ = ["correlate_events", "fit_plane_waves", "locate_by_array"]
