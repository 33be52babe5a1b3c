"""The settings of the surface-wave methods."""

from dataclasses import dataclass, replace
from typing import Self

from ..errors import RiftscopeError
from ..settings import Settings, setting

_PERIODS, _SPEEDS = (0.05, 500.0), (0.05, 10.0)


def _require_order(low: float, high: float, message: str) -> None:
    if low >= high:
        raise RiftscopeError(message)


@dataclass(frozen=True)
class StructureSettings(Settings):
    """The Earth that surface waves are compared with."""

    model: str | None = setting(
        None,
        "Model",
        "A 1-D model of the project, ak135 or PREM. Unset: the location model, or else ak135.",
        empty="the location model",
    )
    path_model: str | None = setting(
        None,
        "Path model",
        "Along the paths and under the stations, if not as at the source.",
        empty="the same",
    )
    flatten: bool = setting(True, "Earth flattening", "Allows for the Earth's curvature.")
    rayleigh_q: float = setting(200.0, "Rayleigh Q", "Along the paths.", "", (5.0, 1e6))
    love_q: float = setting(150.0, "Love Q", "Along the paths.", "", (5.0, 1e6))
    reference_event: str | None = setting(
        None,
        "Reference event",
        "A well-known event whose records calibrate the paths of the events near it.",
    )
    reach_km: float = setting(
        500.0, "Its reach", "How far from it an event may lie.", "km", (1.0, 3000.0)
    )


@dataclass(frozen=True)
class DispersionSettings(Settings):
    """How group velocity is measured."""

    shortest_s: float = setting(10.0, "Shortest period", "Of the image.", "s", _PERIODS)
    longest_s: float = setting(100.0, "Longest period", "Of the image.", "s", _PERIODS)
    slowest_km_s: float = setting(2.0, "Slowest", "Group velocity looked for.", "km/s", _SPEEDS)
    fastest_km_s: float = setting(
        4.6, "Fastest", "For Rayleigh waves. Anything faster is a body wave.", "km/s", _SPEEDS
    )
    fastest_love_km_s: float = setting(5.0, "Fastest Love", "Likewise.", "km/s", _SPEEDS)
    sharpness: float | None = setting(
        None,
        "Filter sharpness",
        "α in exp(-α (f/f0 - 1)²). Unset: 25 at 1,000 km, growing with the root of distance.",
        "",
        (3.0, 500.0),
    )
    least_snr: float = setting(
        5.0, "Least signal/noise", "Of a period that is trusted.", "", (1.0, 1000.0)
    )
    least_wavelengths: float = setting(
        3.0, "Least wavelengths", "Along the path, at a period that is trusted.", "", (0.5, 50.0)
    )
    clean: bool = setting(
        True, "Phase-matched filter", "Measures the ridge again on the compressed, cleaned train."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_order(
            1.4 * self.shortest_s,
            self.longest_s,
            "The longest period must be over 1.4 times the shortest.",
        )
        _require_order(
            self.slowest_km_s,
            min(self.fastest_km_s, self.fastest_love_km_s),
            "The slowest velocity must be below the fastest.",
        )

    def for_wave(self, wave: str) -> Self:
        """With that wave's limit as `fastest_km_s`."""
        return replace(self, fastest_km_s=self.fastest_love_km_s) if wave == "love" else self


@dataclass(frozen=True)
class PairSettings(Settings):
    """Which records give a phase velocity between two stations."""

    most_angle_deg: float = setting(
        7.0, "Most misalignment", "Between the pair's line and the waves' path.", "°", (0.1, 30.0)
    )
    least_coherence: float = setting(
        0.9, "Least coherence", "Of the two records, and of an event with the rest.", "", (0.0, 1.0)
    )


@dataclass(frozen=True)
class EpicentreSettings(Settings):
    """How an event is located from Rayleigh waves."""

    path_error_s: float = setting(
        3.0,
        "Path error",
        "Of a station's mean time, from what the reference curve misses.",
        "s",
        (0.01, 100.0),
    )


@dataclass(frozen=True)
class SizeSettings(Settings):
    """How Ms is corrected."""

    depth_correction: bool = setting(
        False, "Correct Ms for depth", "Adds 0.008 for each km below sea level."
    )
    path_correction: bool = setting(
        False,
        "Correct Ms for the path",
        "For how much more or less than ak135 the path spreads a 20 s wave out in time.",
    )


@dataclass(frozen=True)
class SpectrumSettings(Settings):
    """How depth, mechanism and moment are fitted to spectra."""

    from_s: float = setting(20.0, "From period", "The shortest that is fitted.", "s", _PERIODS)
    to_s: float = setting(70.0, "To period", "The longest that is fitted.", "s", _PERIODS)
    deepest_km: float = setting(
        40.0, "Deepest", "Source depth below sea level that is tried.", "km", (0.1, 700.0)
    )
    phase: str = setting(
        "calibrated",
        "Fit phase",
        "Calibrated: only on paths that the reference event corrects.",
        choices=("calibrated", "always", "never"),
    )
    shift_s: float = setting(
        3.0, "Time error", "Of each station's phase, from mislocation.", "s", (0.0, 20.0)
    )
    half_duration_s: float = setting(
        0.0, "Half duration", "Of a triangular moment rate; 0 is a step.", "s", (0.0, 100.0)
    )
    keep_mechanism: bool = setting(
        False, "Keep the mechanism", "Holds the event's own, and fits only the rest."
    )
    keep_depth: bool = setting(False, "Keep the depth", "Holds the origin's depth.")

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_order(self.from_s, self.to_s, "The periods must run from short to long.")
