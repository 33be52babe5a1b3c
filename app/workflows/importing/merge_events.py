"""Joins events to the project's: by name, or by their readings where a file gives no name."""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from pathlib import Path

from ...core.records import Event, FirstMotion, Mechanism, Origin, Pick
from ...core.stations import networks_agree
from ...core.times import compact_time, to_ns
from ...core.wording import counted
from ...formats.contents import Contents, EventBundle
from ...formats.sac import gather_events
from ...formats.source import Remark
from ...project import Edit, Project
from ...project.queries import event_bundle, event_summaries
from ..events import unused_name
from .report import ImportReport

_SAME_TIME_NS = to_ns(0.0151)  # two roundings to the hundredth of a second
_SAME_EVENT_NS = to_ns(1800.0)
_NEARBY_NS = to_ns(180.0)
_FILLED_FROM_FILES = ("time_ns", "magnitude", "magnitude_type", "moment_nm", "fixed_depth_km")


def merge_events(
    project: Project, read: dict[Path, Contents], edit: Edit, report: ImportReport
) -> None:
    batches = [(path, contents.events) for path, contents in read.items() if contents.events]
    if headed := [path for path, contents in read.items() if contents.header_events]:
        gathered = gather_events(each for path in headed for each in read[path].header_events)
        batches.append((headed[0], gathered))
        if any(
            each.position and each.origin_ns is None
            for p in headed
            for each in read[p].header_events
        ):
            text = "headers give an epicentre but no origin time (O), so no origin is made of it"
            report.remarks.append(Remark(headed[0], text))
    if not batches:
        return
    merger = _Merger(project, edit, report)
    # Named events first, so that unnamed ones find them whatever the order of the files.
    for path, bundles in sorted(batches, key=lambda batch: not all(b.event.name for b in batch[1])):
        merger.add_file(path, bundles)
    merger.finish()


class _Merger:
    def __init__(self, project: Project, edit: Edit, report: ImportReport) -> None:
        self._project, self._edit, self._report = project, edit, report
        summaries = event_summaries(project)
        self._by_name = {each.name: each.id for each in summaries}
        self._timeline = [(each.time_ns, each.id) for each in summaries if each.time_ns is not None]
        self._bundles: dict[int, EventBundle] = {}
        self._as_stored: dict[int, Event] = {}

    def _bundle(self, event_id: int) -> EventBundle:
        if event_id not in self._bundles:
            (event,) = self._project.records(Event, id=event_id)
            self._as_stored[event_id] = event
            self._bundles[event_id] = event_bundle(self._project, event, as_stored=True)
        return self._bundles[event_id]

    def add_file(self, path: Path, bundles: list[EventBundle]) -> None:
        fresh, taken, rival_picks, renamed = [], set[int](), 0, 0
        for incoming in bundles:
            target = self._match(incoming, taken)
            self._report.tally("event", target is None)
            if target is None:
                wanted = incoming.event.name or compact_time(incoming.time_ns or 0)
                name = unused_name(wanted, self._by_name)
                renamed += name != wanted and bool(incoming.event.name)
                event = replace(
                    incoming.event,
                    name=name,
                    time_ns=incoming.time_ns,
                    preferred_origin_id=None,
                    preferred_mechanism_id=None,
                )
                target = self._bundles[event.id] = EventBundle(event)
                self._by_name[name] = event.id
                if incoming.time_ns is not None:
                    fresh.append((incoming.time_ns, event.id))
            rival_picks += self._join(target, incoming)
            taken.add(target.event.id)
        self._timeline = sorted(self._timeline + fresh)
        if renamed:
            text = f"{counted(renamed, 'event')} had the name of another event, and got a suffix"
            self._report.remarks.append(Remark(path, text))
        if rival_picks:
            text = f"{counted(rival_picks, 'pick')} with other times came in switched off"
            self._report.remarks.append(Remark(path, text))

    def _match(self, incoming: EventBundle, taken: set[int]) -> EventBundle | None:
        """The event that this one is. Two entries of one file are never the same event."""
        time_ns, event_id = incoming.time_ns, self._by_name.get(incoming.event.name)
        if event_id is not None and (event_id not in taken or time_ns is None):
            namesake = self._bundle(event_id)
            if time_ns is None or abs((namesake.time_ns or time_ns) - time_ns) < _SAME_EVENT_NS:
                return namesake
        if time_ns is None or (incoming.event.name and event_id is None):
            return None
        first = bisect_left(self._timeline, (time_ns - _NEARBY_NS,))
        nearby = self._timeline[first : bisect_right(self._timeline, (time_ns + _NEARBY_NS,))]
        for _, other_id in sorted(nearby, key=lambda each: abs(each[0] - time_ns)):
            if other_id not in taken and _same_event(incoming, self._bundle(other_id)):
                return self._bundle(other_id)
        return None

    def _join(self, target: EventBundle, incoming: EventBundle) -> int:
        """Add what is new in `incoming`. Returns how many of its picks rival earlier ones."""
        event, tally = target.event, self._report.tally
        earlier, unclaimed = list(target.picks), list(target.picks)
        pick_ids, rivals = {}, 0
        for pick in incoming.picks:
            twins = (each for each in unclaimed if _same_pick(pick, each))
            twin = min(twins, key=lambda each: abs(each.time_ns - pick.time_ns), default=None)
            tally("pick", twin is None)
            pick_ids[pick.id] = (twin or pick).id
            if twin:
                unclaimed.remove(twin)
                continue
            if any(_same_phase(pick, each) for each in earlier):
                pick, rivals = replace(pick, enabled=False), rivals + 1
            target.picks.append(
                pick if pick.event_id == event.id else replace(pick, event_id=event.id)
            )
            self._edit.put(target.picks[-1])

        for origin in incoming.origins:
            is_new = not any(_same_origin(origin, each) for each in target.origins)
            tally("origin", is_new)
            if is_new:
                arrivals = tuple(
                    each._replace(pick_id=pick_ids[each.pick_id]) for each in origin.arrivals
                )
                target.origins.append(replace(origin, event_id=event.id, arrivals=arrivals))
                self._edit.put(target.origins[-1])
                if origin is incoming.origin:
                    event = replace(event, preferred_origin_id=origin.id)
        for mechanism in incoming.mechanisms:
            is_new = not any(_angles(mechanism) == _angles(each) for each in target.mechanisms)
            tally("mechanism", is_new)
            if is_new:
                accepted = target.mechanism is not None and target.mechanism.method == "accepted"
                target.mechanisms.append(replace(mechanism, event_id=event.id))
                self._edit.put(target.mechanisms[-1])
                if mechanism is incoming.mechanism and not accepted:
                    event = replace(event, preferred_mechanism_id=mechanism.id)
        known_motions = set(map(_ray, target.motions))
        for motion in incoming.motions:
            tally("polarity", _ray(motion) not in known_motions)
            if _ray(motion) not in known_motions:
                target.motions.append(replace(motion, event_id=event.id))
                self._edit.put(target.motions[-1])

        gaps = {
            n: getattr(incoming.event, n) for n in _FILLED_FROM_FILES if getattr(event, n) is None
        }
        kind = incoming.event.type if event.type == "earthquake" else event.type
        event = replace(
            event,
            reviewed=event.reviewed or incoming.event.reviewed,
            comment=event.comment or incoming.event.comment,
        )
        target.event = replace(event, type=kind, fixed=event.fixed or incoming.event.fixed, **gaps)
        return rivals

    def finish(self) -> None:
        events = (bundle.event for bundle in self._bundles.values())
        self._edit.put(*(event for event in events if event != self._as_stored.get(event.id)))


def _same_phase(first: Pick, second: Pick) -> bool:
    return (
        first.station == second.station
        and (first.wave or first.phase) == (second.wave or second.phase)
        and networks_agree(first.network, second.network)
    )


def _same_pick(first: Pick, second: Pick) -> bool:
    return abs(first.time_ns - second.time_ns) <= _SAME_TIME_NS and _same_phase(first, second)


def _same_origin(first: Origin, second: Origin) -> bool:
    return (
        abs(first.time_ns - second.time_ns) < 1000
        and abs(first.latitude - second.latitude) + abs(first.longitude - second.longitude) < 1e-7
        and abs((first.depth_km or 0.0) - (second.depth_km or 0.0)) < 1e-6
    )


def _same_event(incoming: EventBundle, known: EventBundle) -> bool:
    if any(_same_origin(a, b) for a in incoming.origins for b in known.origins):
        return True
    shared = sum(any(_same_pick(a, b) for b in known.picks) for a in incoming.picks)
    if incoming.picks and shared >= min(2, len(incoming.picks)):
        return True
    return (
        not incoming.origins
        and not incoming.picks
        and incoming.event.time_ns == known.event.time_ns
    )


def _angles(mechanism: Mechanism) -> tuple[float, ...]:
    return tuple(
        round(each, 4) for each in (mechanism.strike_deg, mechanism.dip_deg, mechanism.rake_deg)
    )


def _ray(motion: FirstMotion) -> tuple[object, ...]:
    return motion.station, motion.azimuth_deg, motion.takeoff_deg, motion.polarity
