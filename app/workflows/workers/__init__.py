"""Spreading a batch over this machine's cores, or over a cluster."""

from .cluster import dask_cluster
from .mapping import Tasks, map_tasks, spread_over

__all__ = ["Tasks", "dask_cluster", "map_tasks", "spread_over"]
