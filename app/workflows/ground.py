"""Where the ground or the seafloor is."""

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..core.errors import RiftscopeError
from ..core.records import MapLayer
from ..core.relief import Relief, Surface, surface_through
from ..project import Project


def project_reliefs(project: Project) -> list[Relief]:
    """The finest first."""

    def build() -> list[Relief]:
        reliefs = [
            Relief(**project.arrays(layer.relief_digest, layer.name))
            for layer in project.records(MapLayer)
            if layer.relief_digest
        ]
        return sorted(reliefs, key=lambda each: float(np.diff(each.latitude).mean()))

    return project.derived(project_reliefs, (MapLayer,), build)


def relief_depth_km(project: Project, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """From the finest relief that covers each place; NaN where none does."""
    depth_km = np.full(np.broadcast(latitude, longitude).shape, np.nan)
    for relief in project_reliefs(project):
        depth_km = np.where(
            np.isnan(depth_km), -relief.sample(latitude, longitude) / 1000.0, depth_km
        )
    return depth_km


def ground_surface(project: Project, source: str | None = None) -> Surface:
    """From the "relief", with the stations where it has none, or from the "stations" alone."""
    if source == "relief" and not project_reliefs(project):
        raise RiftscopeError("The project has no relief. Import a netCDF or GeoTIFF grid of it.")
    stations = [each for each in project.stations.sites() if each.elevation_m is not None]
    if not stations and (source == "stations" or not project_reliefs(project)):
        raise RiftscopeError("No station has an elevation, so the ground's depth is not known.")
    rows = np.array([(s.latitude, s.longitude, -(s.elevation_m or 0.0) / 1000.0) for s in stations])
    between = surface_through(rows if stations else np.zeros((1, 3)))

    def surface(latitude: Floats, longitude: Floats) -> Floats:
        depth_km = relief_depth_km(project, latitude, longitude)
        return np.where(np.isnan(depth_km), between(latitude, longitude), depth_km)

    return between if source == "stations" else surface
