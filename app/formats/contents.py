"""What a reader found in one file."""

from dataclasses import dataclass, field

from ..core.grid import VelocityGrid
from ..core.profile import VelocityProfile
from ..core.records import (
    AmplitudeRatio,
    Channel,
    Event,
    FirstMotion,
    Mechanism,
    Origin,
    Pick,
    Station,
    StationCorrection,
    StationDelay,
    WaveformSpan,
)


@dataclass
class EventBundle:
    """An event with all that belongs to it. An empty name means that it came without one."""

    event: Event
    origins: list[Origin] = field(default_factory=list)
    picks: list[Pick] = field(default_factory=list)
    motions: list[FirstMotion] = field(default_factory=list)
    mechanisms: list[Mechanism] = field(default_factory=list)
    ratios: list[AmplitudeRatio] = field(default_factory=list)

    @property
    def origin(self) -> Origin | None:
        return next((o for o in self.origins if o.id == self.event.preferred_origin_id), None)

    @property
    def mechanism(self) -> Mechanism | None:
        return next((m for m in self.mechanisms if m.id == self.event.preferred_mechanism_id), None)

    @property
    def time_ns(self) -> int | None:
        if origin := self.origin:
            return origin.time_ns
        return min((pick.time_ns for pick in self.picks), default=self.event.time_ns)


@dataclass(frozen=True)
class NamedModel:
    name: str
    velocities: VelocityProfile | VelocityGrid
    incidental: bool = False
    """Found in a program's listing, so it yields to a model file."""


@dataclass(frozen=True)
class HeaderEvent:
    """What one waveform header says of its event; several headers describe one event."""

    name: str
    start_ns: int
    end_ns: int
    position: tuple[float, float, float | None] | None
    origin_ns: int | None
    magnitude: float | None
    picks: tuple[Pick, ...]


@dataclass
class Contents:
    stations: list[Station] = field(default_factory=list)
    channels: list[Channel] = field(default_factory=list)
    responses: dict[str, str] = field(default_factory=dict)
    """StationXML by digest."""
    corrections: list[StationCorrection] = field(default_factory=list)
    events: list[EventBundle] = field(default_factory=list)
    header_events: list[HeaderEvent] = field(default_factory=list)
    models: list[NamedModel] = field(default_factory=list)
    delays: list[StationDelay] = field(default_factory=list)
    waveform_format: str | None = None
    spans: list[WaveformSpan] = field(default_factory=list)
