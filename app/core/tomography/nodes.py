"""Laying out the nodes of a 3-D model."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import RiftscopeError
from ..geodesy import GridFrame, bulk_range, centre_of
from ..grid import VelocityGrid
from ..profile import VelocityProfile
from .settings import NodeSettings, format_nodes, parse_nodes, parse_numbers
from .survey import Survey

_P_PICKS_PER_COLUMN = 15.0
_ROUND_STEPS = np.outer(10.0 ** np.arange(-3, 4), [1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 7.5]).ravel()
_PADDING_STEPS, _LEAST_BEND = 5.0, 0.005
_MOST_NODES = 50_000_000  # a slip in a spacing, which no memory would hold


@dataclass(frozen=True, eq=False)
class Nodes:
    frame: GridFrame
    x: Floats
    y: Floats
    depth_km: Floats

    def __post_init__(self) -> None:
        if self.count > _MOST_NODES:
            raise RiftscopeError(f"That would be {self.count:,} nodes. Space them more widely.")

    @property
    def axes(self) -> tuple[Floats, Floats, Floats]:
        return self.x, self.y, self.depth_km

    @property
    def count(self) -> int:
        return len(self.x) * len(self.y) * len(self.depth_km)

    def grid(self, **fields: Floats) -> VelocityGrid:
        return VelocityGrid(self.x, self.y, self.depth_km, fields, self.frame)

    def as_settings(self) -> NodeSettings:
        """Settings that give these nodes whatever the rays."""
        frame, x = self.frame, -self.x[::-1] if self.frame.mirrored else self.x
        return NodeSettings(
            origin=f"{frame.latitude:.6f},{frame.longitude:.6f}",
            azimuth_deg=round(frame.y_azimuth_deg, 2),
            nodes_x=format_nodes(x.tolist()),
            nodes_y=format_nodes(self.y.tolist()),
            nodes_depth=format_nodes(self.depth_km.tolist()),
        )


def _rounded(step_km: float) -> float:
    return float(_ROUND_STEPS[np.abs(np.log(_ROUND_STEPS / step_km)).argmin()])


def covering(low: float, high: float, step_km: float) -> Floats:
    first, last = np.floor(low / step_km + 1e-9), np.ceil(high / step_km - 1e-9)
    if last - first > 10_000:
        raise RiftscopeError(f"A spacing of {step_km:g} km is too fine for {high - low:.3g} km.")
    return np.round(np.arange(first, max(last, first + 1.0) + 0.5) * step_km, 6)


def _padded(nodes: Floats, low: float, high: float, step_km: float) -> Floats:
    """With a far node on each side where rays go beyond, so that the edge is not smeared out."""
    before, after = (
        [max(np.ceil(beyond_km / step_km), _PADDING_STEPS) * step_km] * bool(beyond_km > step_km)
        for beyond_km in (nodes[0] - low, high - nodes[-1])
    )
    return np.concatenate([nodes[0] - before, nodes, nodes[-1] + after]).round(6)


def through_bends(depths: Floats, profile: VelocityProfile) -> Floats:
    """With nodes where a profile bends, or else the inversion would spend itself on the bends."""
    if profile.layered:
        return depths
    knots, vp = np.transpose(profile.nodes("P", 2.0))
    knots, vp = (each[(knots > depths[0]) & (knots < depths[-1])] for each in (knots, vp))
    closest_km, placed = 0.25 * np.diff(depths).min(), np.zeros(0)
    for _ in knots:
        on_nodes = [profile.velocity_at(each, "P", 2.0) for each in depths]
        error = np.abs(np.interp(knots, depths, on_nodes) / vp - 1.0)
        error[(np.abs(knots[:, None] - placed) < closest_km).any(axis=1)] = 0.0
        if error.max() < _LEAST_BEND:
            break
        placed = np.append(placed, knots[error.argmax()])
        is_kept = np.abs(depths - placed[-1]) >= closest_km
        is_kept[[0, -1]] = True
        depths = np.union1d(depths[is_kept], placed)
    return depths


def lay_out_nodes(
    settings: NodeSettings, survey: Survey, start: VelocityProfile | VelocityGrid
) -> Nodes:
    """As the settings say. If they say nothing, a starting grid in a frame keeps its own."""
    if isinstance(start, VelocityGrid) and start.frame and settings == NodeSettings():
        return Nodes(start.frame, start.x, start.y, start.depth_km)
    latitude, longitude = parse_numbers(settings.origin, "The origin", "LATITUDE,LONGITUDE") or (
        round(each, 4)
        for each in centre_of(*np.transpose([(s.latitude, s.longitude) for s in survey.stations]))
    )
    frame = GridFrame(latitude, longitude, (settings.azimuth_deg or 0.0) % 360.0)
    groups = survey.hypocentres(frame)[:, :3], survey.receivers(frame)
    bulks = np.array([[bulk_range(axis) for axis in group.T] for group in groups])
    low, high, every = bulks[..., 0].min(axis=0), bulks[..., 1].max(axis=0), np.vstack(groups)
    width_km = np.maximum((high - low)[:2], 0.1 * (high - low).max() + 1e-3)
    columns = max(np.count_nonzero(survey.is_s == 0) / _P_PICKS_PER_COLUMN, 25.0)
    across_km = settings.spacing_km or _rounded(float(np.sqrt(width_km.prod() / columns)))
    down_km = settings.vertical_spacing_km or _rounded(across_km / 2.0)

    # Rays between shallow ends turn at about a sixth of their length, or less.
    offsets_km = np.hypot(*(groups[0][survey.event] - groups[1][survey.station]).T[:2])
    turning_km = bulks[1, 2, 1] + np.percentile(offsets_km, [80.0, 100.0]) / 6.0
    bottom_km, top_km = max(high[2] + 0.5 * down_km, turning_km[0]), every[:, 2].min()
    depths = covering(top_km, bottom_km, down_km)
    deepest_km = max(every[:, 2].max(), 2.0 * turning_km[1] - top_km)
    for stride in 2.0 ** np.arange(1, 12):
        if depths[-1] < deepest_km:
            depths = np.append(depths, depths[-1] + stride * down_km)
    if isinstance(start, VelocityProfile):
        depths = through_bends(depths, start)
    found = [
        _padded(
            covering(low[n], high[n], across_km), every[:, n].min(), every[:, n].max(), across_km
        )
        for n in (0, 1)
    ]
    texts = settings.nodes_x, settings.nodes_y, settings.nodes_depth
    x, y, depth_km = (
        np.array(parse_nodes(text) or each)
        for text, each in zip(texts, [*found, depths], strict=True)
    )
    return Nodes(frame, x, y, depth_km)
