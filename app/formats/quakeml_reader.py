"""Events from QuakeML."""

import math
import re
from dataclasses import replace
from typing import Any

from ..core.geodesy import KM_PER_DEGREE
from ..core.records import Arrival, Covariance, Event, Mechanism, Origin, Pick
from .contents import Contents, EventBundle
from .fields import within
from .obspy_calls import number, obspy_reading, parse_xml, xml_root
from .source import Source
from .tensors import SPHERICAL, read_mechanism, tensor_of

SHOT_TYPE = "controlled explosion"
_POLARITY = {"positive": 1, "negative": -1}


def is_quakeml(source: Source) -> bool:
    return xml_root(source) == "quakeml"


def read_quakeml(source: Source) -> Contents:
    import obspy

    with obspy_reading(source, "QuakeML"):
        catalogue = obspy.read_events(parse_xml(source), format="QUAKEML")
    return Contents(events=[_bundle(source, event) for event in catalogue])


def _own(element: Any, name: str) -> str | None:
    """A value that Riftscope wrote because QuakeML has no place for it."""
    entry = getattr(element, "extra", {}).get(name)
    return None if entry is None else str(entry["value"])


def _preferred(items: list[Any], wanted: Any) -> Any:
    standing = [item for item in items if item.evaluation_status != "rejected"]
    return next(
        (item for item in items if item.resource_id == wanted), standing[0] if standing else None
    )


def _bundle(source: Source, quake: Any) -> EventBundle:
    names = [each.text for each in quake.event_descriptions if each.type == "earthquake name"]
    name = names[0] if names else re.split(r"[/=#]", str(quake.resource_id).rstrip("/"))[-1]
    chosen = _preferred(quake.origins, quake.preferred_origin_id)
    magnitude = _preferred(quake.magnitudes, quake.preferred_magnitude_id)
    time = _own(quake, "timeNs")
    event = Event(
        name=name,
        time_ns=int(time) if time and time.lstrip("-").isdigit() else None,
        type="shot" if quake.event_type == SHOT_TYPE else quake.event_type or "earthquake",
        fixed=bool(chosen and chosen.epicenter_fixed and chosen.time_fixed),
        fixed_depth_km=number(_own(quake, "fixedDepthKm")),
        magnitude=number(magnitude.mag) if magnitude else None,
        magnitude_type=magnitude.magnitude_type if magnitude else None,
        reviewed=_own(quake, "reviewed") == "true"
        or bool(chosen and chosen.evaluation_status in ("reviewed", "final")),
        comment=" ".join(each.text for each in quake.comments if each.text),
        moment_nm=number(_own(quake, "momentNm")),
    )
    bundle = EventBundle(event)
    arrivals = {str(each.pick_id): each for each in (chosen.arrivals if chosen else ())}
    picks = {}
    for pick in quake.picks:
        key = str(pick.resource_id)
        if pick.time is None or not (pick.waveform_id and pick.waveform_id.station_code):
            source.lose(f"pick {key} has no time or no station")
        else:
            picks[key] = _pick(pick, arrivals.get(key), event.id)
    bundle.picks = list(picks.values())
    for each in quake.origins:
        try:
            bundle.origins.append(origin := _origin(each, picks, event.id))
        except ValueError as error:
            source.lose(f"origin {each.resource_id}: {error}")
            continue
        if each is chosen:
            event = replace(event, preferred_origin_id=origin.id)
    focal = _preferred(quake.focal_mechanisms, quake.preferred_focal_mechanism_id)
    for each in quake.focal_mechanisms:
        if (mechanism := _mechanism(each, event.id)) is None:
            source.note(
                f"a mechanism of {name} has neither a nodal plane nor a tensor, and is not read"
            )
            continue
        bundle.mechanisms.append(mechanism)
        if each is focal:
            event = replace(event, preferred_mechanism_id=mechanism.id)
    bundle.event = event
    if quake.amplitudes:
        source.note("amplitudes and station magnitudes are not read")
    return bundle


def _pick(pick: Any, arrival: Any, event_id: int) -> Pick:
    errors, stream = pick.time_errors, pick.waveform_id
    sides = [side for side in (errors.lower_uncertainty, errors.upper_uncertainty) if side]
    # Weight 0 is an analyst's choice, except where Riftscope's own locator gave it.
    unweighted = (
        arrival is not None and arrival.time_weight == 0 and not _own(arrival, "importance")
    )
    return Pick(
        event_id=event_id,
        network=stream.network_code or "",
        station=stream.station_code,
        location=stream.location_code or "",
        channel=stream.channel_code or "",
        phase=str((arrival.phase if arrival else None) or pick.phase_hint or "?"),
        time_ns=pick.time.ns,
        uncertainty_s=number(errors.uncertainty) or (sum(sides) / len(sides) if sides else None),
        lower_s=float(sides[0]) if len(set(sides)) == 2 else None,
        upper_s=float(sides[1]) if len(set(sides)) == 2 else None,
        nodal=_own(pick, "nodal") == "true",
        polarity=_POLARITY.get(pick.polarity),
        onset=pick.onset if pick.onset in ("impulsive", "emergent") else None,
        enabled=pick.evaluation_status != "rejected" and not unweighted,
        automatic=pick.evaluation_mode == "automatic",
    )


def _origin(origin: Any, picks: dict[str, Pick], event_id: int) -> Origin:
    if origin.time is None or origin.latitude is None or origin.longitude is None:
        raise ValueError("it has no time or no position")
    quality, spread = origin.quality or {}, origin.origin_uncertainty or {}
    erh_km = number(spread.get("horizontal_uncertainty"), 1e-3)
    north, east = origin.latitude_errors.uncertainty, origin.longitude_errors.uncertainty
    if north and east:
        erh_km = KM_PER_DEGREE * math.hypot(north, east * math.cos(math.radians(origin.latitude)))
    text = _own(origin, "covarianceKm2")
    covariance = Covariance(*map(float, text.split())) if text and len(text.split()) == 6 else None
    return Origin(
        event_id=event_id,
        time_ns=origin.time.ns,
        latitude=within("latitude", float(origin.latitude)),
        longitude=within("longitude", float(origin.longitude)),
        depth_km=None if origin.depth is None else within("depth", origin.depth / 1000.0),
        depth_fixed=origin.depth_type == "operator assigned",
        rejected=origin.evaluation_status == "rejected",
        rms_s=number(quality.get("standard_error")),
        gap_deg=number(quality.get("azimuthal_gap")),
        nearest_km=number(quality.get("minimum_distance"), KM_PER_DEGREE),
        used_picks=quality.get("used_phase_count"),
        erh_km=covariance.erh_km if covariance else erh_km,
        erz_km=number(origin.depth_errors.uncertainty, 1e-3),
        time_error_s=number(origin.time_errors.uncertainty),
        covariance=covariance,
        arrivals=tuple(
            Arrival(
                picks[str(each.pick_id)].id,
                number(each.time_residual),
                number(each.time_weight),
                number(_own(each, "importance")),
                number(each.distance, KM_PER_DEGREE),
                number(each.azimuth),
                number(each.takeoff_angle),
            )
            for each in origin.arrivals
            if str(each.pick_id) in picks
        ),
    )


def _mechanism(focal: Any, event_id: int) -> Mechanism | None:
    planes, given = focal.nodal_planes, focal.moment_tensor and focal.moment_tensor.tensor
    plane = planes and (
        planes.nodal_plane_2 if planes.preferred_plane == 2 else planes.nodal_plane_1
    )
    angles = [number(getattr(plane, name, None)) for name in ("strike", "dip", "rake")]
    components = [number(getattr(given, f"m_{name[1:]}", None)) for name in SPHERICAL]
    try:
        mechanism = read_mechanism(
            event_id,
            None if None in angles else [each or 0.0 for each in angles],
            None if None in components else tensor_of([each or 0.0 for each in components], True),
        )
    except ValueError:
        return None
    return replace(
        mechanism,
        is_fault=bool(plane and planes.preferred_plane),
        polarity_count=focal.station_polarity_count,
        quality=_own(focal, "quality"),
        dc_fits=_own(focal, "dcFits"),
    )
