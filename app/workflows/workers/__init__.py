"""Spreading a batch over this machine's cores, or over a cluster."""

from .cluster import dask_cluster
from .mapping import Tasks, map_tasks, spread_over
from .processes import compiling_aside

__all__ = ["Tasks", "compiling_aside", "dask_cluster", "map_tasks", "spread_over"]
