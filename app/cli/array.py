"""The commands for arrays and teleseismic delays. Each prints CSV."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np
import typer

from ..core.array import ArraySettings, Crust, DelaySettings, Slowness
from ..core.array.mantle import parse_crusts
from ..core.errors import RiftscopeError
from ..core.geodesy import KM_PER_DEGREE
from ..core.times import iso_time, to_ns
from ..core.traveltime import GlobalArrivals, TeleseismSettings
from ..project import Project
from ..workflows import array as workflows
from ..workflows.array import delays as lateness
from ..workflows.array import members, records
from ..workflows.batch import chosen_events
from ..workflows.review import review_event
from .application import EventsOption, ProjectArgument, app, kept_settings, run_batch
from .flags import with_flags
from .output import print_csv, print_origins, progress_bar, warn

commands = typer.Typer(rich_markup_mode=None, help="Beams, f-k and relative teleseismic delays.")
app.add_typer(commands, name="array")

LeaveOutOption = Annotated[
    list[str] | None, typer.Option(metavar="STATION", help="For this run; may be repeated.")
]
CrustOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="STATION=KM,CRUST_KM_S,MANTLE_KM_S", help="Or network=…; may be repeated."
    ),
]


def _direction(slowness: Slowness) -> tuple[float | None, ...]:
    return slowness.back_azimuth_deg, slowness.velocity_km_s, slowness.size_s_km * KM_PER_DEGREE


def _loaded(
    project: Project, event: list[str] | None, leave_out: list[str] | None, flags: dict[str, Any]
) -> list[tuple[str, records.ArrayRecord]]:
    settings, found = kept_settings(project, ArraySettings, flags), []
    dropped = members.matching_stations(project, leave_out or ())
    for bundle in chosen_events(project, event):
        try:
            record = records.load_array(project, bundle, settings)
            steering = record.steering._replace(left_out=(*record.steering.left_out, *dropped))
            found.append((bundle.event.name, replace(record, steering=steering)))
        except RiftscopeError as error:
            warn(f"{bundle.event.name}: {error}")
    if not found:
        raise RiftscopeError("The array has records of no event.")
    return found


@commands.command()
def define(
    folder: ProjectArgument,
    name: str,
    stations: Annotated[
        list[str] | None, typer.Argument(help="Codes, such as 'GR*'. None removes it.")
    ] = None,
) -> None:
    """Name a group of stations as an array, and use it."""
    with Project(folder) as project:
        names = members.matching_stations(project, stations or ())
        project.commit(members.define_array(project, name, names))
        warn(f"{name}: {', '.join(names) or 'removed'}")


@commands.command()
@with_flags(ArraySettings)
def response(
    folder: ProjectArgument,
    frequency_hz: Annotated[float, typer.Option(min=0.001)] = 1.0,
    grid: Annotated[bool, typer.Option("--grid", help="Print the response itself.")] = False,
    *,
    flags: dict[str, Any],
) -> None:
    """Print the array's size, resolution and aliasing limit."""
    with Project(folder) as project:
        array = members.array_at(
            project, settings := kept_settings(project, ArraySettings, flags), None
        )
    geometry = array.geometry([each.name for each in array.stations])
    geometry.require_spread()
    if grid:
        axis = np.linspace(-1.0, 1.0, 101) * (
            settings.largest_s_km or 3.0 * geometry.aliasing_s_km(frequency_hz)
        )
        table = np.stack([*np.meshgrid(axis, axis), geometry.response(axis, frequency_hz)], axis=-1)
        return print_csv(
            [("east_s_km", "north_s_km", "power"), *table.reshape(-1, 3).round(6).tolist()]
        )
    limits = geometry.resolution_s_km(frequency_hz), geometry.aliasing_s_km(frequency_hz)
    header = "stations aperture_km spacing_km resolution_s_km aliasing_s_km"
    return print_csv(
        [header.split(), (len(array.stations), geometry.aperture_km, geometry.spacing_km, *limits)]
    )


@commands.command("plane-wave")
@with_flags(ArraySettings)
def plane_wave(
    folder: ProjectArgument,
    event: EventsOption = None,
    errors: Annotated[bool, typer.Option("--errors", help="Add errors and the fit.")] = False,
    *,
    flags: dict[str, Any],
) -> None:
    """Fit a plane wave to each event's P onsets. A distant event without picks is correlated."""
    header = (
        "event back_azimuth_deg apparent_velocity_km_s back_azimuth_error_deg "
        "velocity_error_km_s rms_s stations times"
    )
    with Project(folder) as project, progress_bar() as progress:
        outcomes = workflows.fit_plane_waves(
            project, event, kept_settings(project, ArraySettings, flags), progress
        )
        is_synthetic = project.synthetic
    rows: list[Any] = [header.split()]
    for each in outcomes:
        fit = each.result
        cells = (
            (
                *fit.wave[:4],
                float(np.sqrt(np.mean(fit.wave.residual_s**2))),
                len(fit.stations),
                fit.source,
            )
            if fit
            else [None] * 7
        )
        rows.append((each.event.name, *cells))
        if each.reason:
            warn(f"{each.event.name}: {each.reason}")
    print_csv([row[: None if errors else 3] for row in rows], is_synthetic and errors)
    if is_synthetic:
        warn("The onsets are synthetic.")
    if not any(each.result for each in outcomes):
        raise typer.Exit(1)


@commands.command()
@with_flags(ArraySettings)
def fk(
    folder: ProjectArgument,
    event: EventsOption = None,
    leave_out: LeaveOutOption = None,
    sliding: Annotated[bool, typer.Option("--sliding", help="Every window, not only P's.")] = False,
    *,
    flags: dict[str, Any],
) -> None:
    """Print the direction and slowness of the strongest beam."""
    with Project(folder) as project:
        rows = list[Any]()
        for name, record in _loaded(project, event, leave_out, flags):
            if record.obstacle:
                warn(f"{name}: {record.obstacle}")
                continue
            peaks = (
                zip(*record.through_time(), strict=True)
                if sliding
                else [(record.window_s, *record.peak)]
            )
            rows += [
                (
                    name,
                    iso_time(record.start_ns + to_ns(round(start_s, 3))),
                    *_direction(Slowness(*vector)),
                    float(height),
                )
                for start_s, vector, height in peaks
            ]
        header = "event start back_azimuth_deg apparent_velocity_km_s slowness_s_deg semblance"
        print_csv([header.split(), *rows], project.synthetic)
    if not rows:
        raise typer.Exit(1)


@commands.command()
@with_flags(ArraySettings)
def beam(
    folder: ProjectArgument,
    event: EventsOption = None,
    leave_out: LeaveOutOption = None,
    steer: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="BACK_AZIMUTH_DEG S_PER_KM", help="If not as in the window."),
    ] = None,
    keep: Annotated[bool, typer.Option("--keep", help="Store it for the picker.")] = False,
    vespagram: Annotated[
        bool, typer.Option("--vespagram", help="Envelopes at all slownesses.")
    ] = False,
    *,
    flags: dict[str, Any],
) -> None:
    """Print each event's beam, or keep it as a record."""
    with Project(folder) as project:
        rows: list[Any] = [("event", "time", "slowness_s_km", "envelope" if vespagram else "beam")]
        for name, record in _loaded(project, event, leave_out, flags):
            if steer:
                record = replace(
                    record, steering=record.steering._replace(slowness=Slowness.coming_from(*steer))
                )
            if keep:
                project.commit(records.keep_beam(project, record))
                continue
            sizes, beams = (
                record.vespagram() if vespagram else ([record.slowness.size_s_km], [record.beam()])
            )
            times = [iso_time(record.start_ns + to_ns(round(each, 6))) for each in record.time_s]
            rows += [
                (name, t, float(s), v)
                for s, own in zip(sizes, beams, strict=True)
                for t, v in zip(times, own.tolist(), strict=True)
            ]
        if not keep:
            print_csv(rows, project.synthetic)


@commands.command()
@with_flags(ArraySettings)
def locate(folder: ProjectArgument, event: EventsOption = None, *, flags: dict[str, Any]) -> None:
    """Give the events that have no origin an epicentre from back azimuth and S−P."""
    with Project(folder) as project:
        print_origins(
            project,
            run_batch(
                project, ArraySettings, flags, partial(workflows.locate_by_array, events=event)
            ),
        )


@commands.command()
@with_flags(DelaySettings, TeleseismSettings)
def correlate(
    folder: ProjectArgument, event: EventsOption = None, *, flags: dict[str, Any]
) -> None:
    """Measure the relative P times of distant events by cross-correlation, and store them."""
    with Project(folder) as project:
        kept_settings(project, TeleseismSettings, flags)
        settings = kept_settings(project, DelaySettings, flags)
        with progress_bar() as progress:
            edit, outcomes = workflows.correlate_events(project, event, settings, progress)
        project.commit(edit)
        rows = list[Any]()
        for each, bundle in zip(
            outcomes, chosen_events(project, [o.event.name for o in outcomes]), strict=True
        ):
            late_s = workflows.relative.residuals_s(
                review_event(project, bundle), each.result or {}
            )
            rows += [
                (each.event.name, s, late_s[s], *onset[1:])
                for s, onset in (each.result or {}).items()
            ]
            if each.reason:
                warn(f"{each.event.name}: {each.reason}")
        print_csv(
            [("event", "station", "relative_residual_s", "error_s", "correlation"), *rows],
            project.synthetic,
        )
    if not rows:
        raise typer.Exit(1)


@commands.command()
@with_flags(DelaySettings, TeleseismSettings)
def delays(
    folder: ProjectArgument,
    each_event: Annotated[bool, typer.Option("--each-event", help="Not in bins.")] = False,
    *,
    flags: dict[str, Any],
) -> None:
    """Print binned P delays of --station, or of every station, against the reference."""
    with Project(folder) as project:
        kept_settings(project, TeleseismSettings, flags)
        settings = kept_settings(project, DelaySettings, flags)
        readings, rows = lateness.distant_readings(project, settings.times), list[Any]()
        for name in [flags["station"]] if "station" in flags else lateness.stations_read(readings):
            if (
                found := lateness.station_delays(readings, name, settings)
            ).station == found.reference:
                continue
            columns = (
                found.distance_deg,
                found.back_azimuth_deg,
                found.delay_s,
                found.error_s,
                found.kept,
            )
            own = zip((e.name for e in found.events), *(c.tolist() for c in columns), strict=True)
            rows += [
                (found.station, found.reference, *row)
                for row in (own if each_event else (b[:4] for b in found.bins))
            ]
        if not rows:
            raise RiftscopeError(
                "No distant event has P onsets at two stations. Pick or correlate some."
            )
        header = (
            "event distance_deg back_azimuth_deg delay_s error_s kept"
            if each_event
            else f"{settings.bin_by}_deg events delay_s error_s"
        )
        print_csv([("station", "reference", *header.split()), *rows], project.synthetic)


def _print_meaning(rows: list[tuple[Any, ...]], curve: bool, is_synthetic: bool) -> None:
    """Each row ends in an Interpretation."""
    if curve:
        table = np.vstack([rows[-1][-1].depths_km, rows[-1][-1].contrast_percent]).T.tolist()
        return print_csv(
            [("base_km", "slower_percent", "least_percent", "greatest_percent"), *table],
            is_synthetic,
        )
    header = "bin_deg delay_s error_s base_km base_error_km mantle_km_s mantle_error_km_s"
    cells = [
        (
            *row[:-1],
            *(
                v
                for values in row[-1][:2]
                for v in (float(values[0]), float(abs(values[2] - values[1]) / 2.0))
            ),
        )
        for row in rows
    ]
    return print_csv([header.split(), *cells], is_synthetic)


@commands.command()
@with_flags(DelaySettings, TeleseismSettings)
def interpret(
    folder: ProjectArgument,
    crust: CrustOption = None,
    curve: Annotated[bool, typer.Option("--trade-off", help="Contrast against depth.")] = False,
    *,
    flags: dict[str, Any],
) -> None:
    """Print how deep the mantles differ, and the velocity for --base-km: by bin, then for all."""
    with Project(folder) as project:
        kept_settings(project, TeleseismSettings, flags)
        if (settings := kept_settings(project, DelaySettings, flags)).station is None:
            raise RiftscopeError("Name the station with --station.")
        readings, given = (
            lateness.distant_readings(project, settings.times),
            parse_crusts(crust or ()),
        )
        named = {
            n if n == lateness.NETWORK else lateness.full_name(readings, n): c
            for n, c in given.items()
        }
        project.commit(lateness.set_crusts(project, named))
        found = lateness.station_delays(readings, settings.station, settings)
        crusts = [
            lateness.station_crust(project, name) for name in (found.station, found.reference)
        ]
        warn(
            "\n".join(
                f"{n}: {c.thickness_km:g} km of {c.crust_km_s:g} on {c.mantle_km_s:g} km/s"
                for n, c in zip((found.station, found.reference), crusts, strict=True)
            )
        )
        rows: list[tuple[Any, ...]] = [
            (
                b.middle_deg,
                b.delay_s,
                b.error_s,
                lateness.interpret(
                    crusts[0],
                    crusts[1],
                    b.delay_s,
                    b.error_s,
                    np.array([b.slowness_s_km]),
                    settings.base_km,
                ),
            )
            for b in ([] if curve else found.bins)
        ]
        _print_meaning(
            [*rows, ("all", *found.mean_s, lateness.interpret_delays(project, found))],
            curve,
            project.synthetic,
        )


@commands.command()
@with_flags(TeleseismSettings)
def explain(
    delay_s: Annotated[float, typer.Option(help="The station's, against the reference.")],
    distance_deg: Annotated[float, typer.Option(min=20.0, max=100.0)],
    beneath: Annotated[
        tuple[float, float, float], typer.Option(metavar="KM CRUST_KM_S MANTLE_KM_S")
    ],
    reference: Annotated[
        tuple[float, float, float], typer.Option(metavar="KM CRUST_KM_S MANTLE_KM_S")
    ],
    error_s: Annotated[float, typer.Option(min=0.0)] = 0.0,
    base_km: Annotated[float, typer.Option(min=20.0, max=800.0)] = 200.0,
    *,
    flags: dict[str, Any],
) -> None:
    """As interpret, for one delay of a surface source that is known already. It needs no
    project.
    """
    model = GlobalArrivals(replace(TeleseismSettings(**flags), ellipticity=False))
    slowness = model.rays("P", (0.0, 0.0, 0.0), [(0.0, distance_deg, 0.0)]).slowness_s_km
    found = lateness.interpret(
        Crust(*beneath), Crust(*reference), delay_s, error_s, slowness, base_km
    )
    _print_meaning([(distance_deg, delay_s, error_s, found)], False, False)
