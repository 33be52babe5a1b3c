"""The steps from a sensor's counts to what an analyst asked to see."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..errors import RiftscopeError
from .component import Component
from .filters import Filter
from .response import ground_motion
from .rotation import Approach, rotated

UNITS = {"counts": "counts", "displacement": "m", "velocity": "m/s", "wood-anderson": "mm"}
FRAMES = ("as recorded", "ZNE", "ZRT", "LQT")
_LOWEST_HZ = 0.2


@dataclass(frozen=True)
class Processing:
    band: Filter = field(default_factory=Filter)
    units: str = "counts"
    frame: str = "as recorded"
    wood_anderson_gain: float = 2080.0

    def apply(
        self, sensor: Sequence[Component], approach: Approach | None = None
    ) -> list[Component]:
        """A step that cannot be done is left out, and the components' `remark` says why."""
        components = [self._converted(component) for component in sensor]
        if self.frame != FRAMES[0]:
            try:
                remark = next(filter(None, (each.remark for each in components)), "")
                components = [
                    replace(c, remark=remark or c.remark)
                    for c in rotated(components, self.frame, approach)
                ]
            except RiftscopeError as error:
                components = [
                    replace(each, remark=each.remark or f"not rotated: {error}")
                    for each in components
                ]
        return [component.mapped(self.band.apply) for component in components]

    def _converted(self, component: Component) -> Component:
        if self.units == "counts":
            return component
        if isinstance(response := component.response, str):
            return replace(component, remark=f"{response}: in counts")
        lowest_hz = min(_LOWEST_HZ, (self.band.low_hz or 1.0) / 2.0)
        result = component.mapped(
            lambda trace: ground_motion(trace, response, self.units, lowest_hz)
        )
        if self.units == "wood-anderson":
            millimetres = 1000.0 * self.wood_anderson_gain
            result = result.mapped(lambda trace: trace.scaled(millimetres))
        return replace(result, unit=UNITS[self.units])
