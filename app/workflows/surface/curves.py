"""The dispersion curves that a project holds."""

from dataclasses import replace

from ...core.errors import RiftscopeError
from ...core.records import Finding
from ...core.surface.curves import DISPERSION, Curve
from ...project import Edit, Project


def all_curves(project: Project) -> list[Curve]:
    def build() -> list[Curve]:
        return [Curve.of(each) for each in project.records(Finding) if each.kind == DISPERSION]

    return project.derived(Curve, [Finding], build)


def is_provisional(curve: Curve) -> bool:
    """Its event had no origin: the arrival times are real, but the velocities are not."""
    return bool(curve.details.get("provisional"))


def stored_curves(project: Project) -> list[Curve]:
    """Those that are switched on and have true velocities. An unknown error is NaN."""
    return [
        each
        for each in all_curves(project)
        if each.used and len(each.period_s) and not is_provisional(each)
    ]


def switch_curve(curve: Curve) -> Edit:
    label = f"{'Leave out' if curve.used else 'Use'} {curve.name}"
    return Edit(label, curve.event_id).update(Finding, curve.id, used=not curve.used)


def remove_curve(curve: Curve) -> Edit:
    return Edit(f"Remove {curve.name}", curve.event_id).remove([curve.as_finding()])


def shifted(curve: Curve, cycles: int) -> Curve:
    """Add whole cycles to a measured phase; more make it slower."""
    if curve.kind != "phase" or "distance_km" not in curve.details:
        raise RiftscopeError("Only a phase velocity that was measured here has branches.")
    slowness = 1.0 / curve.velocity_km_s + cycles * curve.period_s / curve.details["distance_km"]
    if slowness.min() <= 1.0 / 15.0:
        raise RiftscopeError("There is no faster branch.")
    return replace(
        curve,
        velocity_km_s=1.0 / slowness,
        error_km_s=curve.error_km_s / (curve.velocity_km_s * slowness) ** 2,
        details=curve.details | {"cycles": curve.details.get("cycles", 0) + cycles},
    )


def shift_branch(curve: Curve, cycles: int) -> Edit:
    edit = Edit(f"Change the branch of {curve.name}", curve.event_id)
    return edit.put(shifted(curve, cycles).as_finding())
