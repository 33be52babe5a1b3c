"""Automatic P and S picks. They replace earlier automatic picks, and never a person's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.errors import RiftscopeError
from ..core.progress import Progress, no_progress
from ..core.records import Origin, Pick, WaveformFile
from ..core.settings import Settings, setting
from ..core.signal import Onset
from ..core.times import seconds_between, to_ns
from ..core.wording import counted
from ..formats.contents import EventBundle
from ..project import Edit, Project
from ..project.queries import event_summaries
from .batch import Outcome, chosen_events, sole_event_id
from .locating import project_locator
from .onsets import Finders, network_grid, onset_finders, scan
from .options import keep_settings, project_settings
from .picking import relocated, with_relocation
from .review import EventReview, review_event
from .waveforms import EventRecords, event_window_ns, load_records

_WIDEST_SHIFT_S = 5.0


@dataclass(frozen=True)
class AutopickSettings(Settings):
    """Which onsets become picks."""

    weakest_p: float = setting(
        2.8, "Weakest P", "The least rise in amplitude that is picked.", "", (1.2, 100.0)
    )
    weakest_s: float = setting(
        2.2, "Weakest S", "The same for S, which rises out of P's coda.", "", (1.2, 100.0)
    )
    window_s: float = setting(
        0.25,
        "Search window",
        "How far from its predicted time an onset may lie, at least.",
        "s",
        (0.01, 30.0),
    )
    window_share: float = setting(
        0.08,
        "Window growth",
        "The share of the travel time that is added to the window.",
        "",
        (0.0, 1.0),
    )


def autopick_events(
    project: Project,
    events: Sequence[str] | None = None,
    settings: AutopickSettings | None = None,
    progress: Progress = no_progress,
) -> tuple[Edit, list[Outcome[list[Pick]]]]:
    """Pick the named events, or all that are not reviewed, and locate them where that can be
    done.
    """
    settings = settings or project_settings(project, AutopickSettings)
    bundles = [each for each in chosen_events(project, events) if events or not each.event.reviewed]
    if not (bundles and project.has(WaveformFile)):
        raise RiftscopeError(
            "Picking needs waveforms, and events that are not yet reviewed. Detection finds events."
        )
    edit, outcomes = (
        Edit(f"Pick {counted(len(bundles), 'event')} automatically"),
        list[Outcome[list[Pick]]](),
    )
    edit.event_id = sole_event_id(bundles)
    for done, before in enumerate(bundles):
        progress(done, len(bundles), "Picking")
        if project_locator(project).is_distant(before):
            outcomes.append(
                Outcome(
                    before.event,
                    None,
                    "It is distant. Pick it by hand, or correlate it under Delays.",
                )
            )
            continue
        window = event_window_ns(before)
        records = load_records(project, *window) if window else None
        if not (records and records.sensors):
            missing = records and (records.missing_files or records.problems)
            outcomes.append(
                Outcome(
                    before.event,
                    None,
                    "Its waveform files cannot be read." if missing else "No records cover it.",
                )
            )
            continue
        proposed = _EventPicker(project, before, records, settings).run()
        earlier = [pick for pick in before.picks if pick.automatic]
        same = {replace(p, id=0) for p in proposed} == {replace(p, id=0) for p in earlier}
        reason = "" if proposed or before.picks else "No onset stands out."
        outcomes.append(
            Outcome(
                before.event, None if reason else proposed, reason, is_new=bool(reason) or not same
            )
        )
        if not same:
            edit.remove(earlier).put(*map(project.stations.as_recorded, proposed))
            after = replace(
                before, picks=[pick for pick in before.picks if not pick.automatic] + proposed
            )
            with_relocation(project, edit, before, after)
    return keep_settings(project, settings, edit), outcomes


class _EventPicker:
    def __init__(
        self,
        project: Project,
        bundle: EventBundle,
        records: EventRecords,
        settings: AutopickSettings,
    ) -> None:
        self._project, self._records, self._settings = project, records, settings
        self._bundle = replace(bundle, picks=[pick for pick in bundle.picks if not pick.automatic])
        self._finders: Finders = onset_finders(records)
        self._own = {
            (r.site, r.pick.wave): r.pick
            for r in review_event(project, self._bundle, False).readings
        }

    def _is_within(self, time_ns: int) -> bool:
        """Of the stretch that the event was made from, if it was."""
        event = self._bundle.event
        return event.end_ns is None or (event.time_ns or 0) <= time_ns <= event.end_ns

    def _at(self, origin: Origin | None) -> EventReview:
        event = replace(self._bundle.event, preferred_origin_id=origin.id if origin else None)
        return review_event(
            self._project, replace(self._bundle, event=event, origins=[origin] if origin else [])
        )

    def run(self) -> list[Pick]:
        review = self._at(self._bundle.origin)
        if not _predicts(review):
            review = self._at(self._scanned_origin())
        elif review.origin and review.origin.method == "imported" and not self._bundle.event.fixed:
            review = self._at(self._shifted(review))
        if not _predicts(review):
            return list(self._without_predictions())
        # The first round's windows are wide, and its picks serve to predict the second's.
        for widening in (2.0, 1.3):
            trial = replace(
                review.bundle, picks=[*self._bundle.picks, *self._predicted(review, widening)]
            )
            review = self._at(relocated(self._project, review.bundle, trial).origin)
        return list(self._predicted(review, 1.0))

    def _scanned_origin(self) -> Origin | None:
        """For an event with no place: the strongest coincidence, those near its time preferred."""
        time_ns, records = self._bundle.time_ns or 0, self._records
        sites, grid = network_grid(project_locator(self._project), list(records.sensors), time_ns)
        if grid.places is None:
            return None
        found = scan(
            self._finders,
            sites,
            grid,
            records.start_ns,
            records.end_ns,
            self._settings.weakest_p,
            3,
        )
        best = max(
            (each for each in found if self._is_within(each.first_ns)),
            key=lambda f: f.score / (1.0 + abs(f.time_ns - time_ns) / grid.longest_ns),
            default=None,
        )
        if best is None or best.place is None:
            return None
        latitude, longitude, depth_km = best.place
        return Origin(
            event_id=self._bundle.event.id,
            time_ns=best.time_ns,
            latitude=latitude,
            longitude=longitude,
            depth_km=depth_km,
        )

    def _shifted(self, review: EventReview) -> Origin | None:
        """A catalogue's origin comes from another model, so move its time to meet the P onsets."""
        origin = review.origin
        assert origin is not None
        shifts_s = np.linspace(-_WIDEST_SHIFT_S, _WIDEST_SHIFT_S, 101)
        score = np.zeros(len(shifts_s))
        for site, path in review.timed_paths.items():
            half_ns = self._half_window_ns(origin, path.predicted_ns["P"], 1.0)
            for finder in self._finders.get((site, "P"), ()):
                for index, shift_s in enumerate(shifts_s):
                    centre_ns = path.predicted_ns["P"] + to_ns(shift_s)
                    near = finder.strength.between(centre_ns - half_ns, centre_ns + half_ns).samples
                    taper = np.hanning(len(near) + 2)[1:-1] ** 0.25
                    score[index] += np.max(np.log(np.maximum(near, 1.0)) * taper, initial=0.0)
        best_s = shifts_s[(score * (1.0 - 0.25 * np.abs(shifts_s) / _WIDEST_SHIFT_S)).argmax()]
        return replace(origin, time_ns=origin.time_ns + to_ns(best_s))

    def _half_window_ns(self, origin: Origin, arrival_ns: int, widening: float) -> int:
        travel_s = seconds_between(origin.time_ns, arrival_ns)
        return to_ns(widening * (self._settings.window_s + self._settings.window_share * travel_s))

    def _predicted(self, review: EventReview, widening: float) -> Iterator[Pick]:
        origin = review.origin
        assert origin is not None
        for site in sorted(self._records.sensors.keys() & review.timed_paths.keys()):
            p_ns, s_ns = (review.paths[site].predicted_ns[wave] for wave in "PS")
            p_half, s_half = (self._half_window_ns(origin, each, widening) for each in (p_ns, s_ns))
            between_ns = (p_ns + s_ns) // 2
            p = self._onset(site, "P", p_ns - p_half, min(p_ns + p_half, between_ns), p_ns)
            after_p_ns = ((p.time_ns if p else p_ns) + s_ns) // 2
            s = self._onset(site, "S", max(s_ns - s_half, after_p_ns), s_ns + s_half, s_ns)
            yield from self._picks(site, p, s)

    def _without_predictions(self) -> Iterator[Pick]:
        """With no model or positions: the first strong onset after the event's time, then S."""
        time_ns = self._bundle.time_ns or 0
        later = (
            e.time_ns
            for e in event_summaries(self._project)
            if e.time_ns and e.id != self._bundle.event.id
        )
        next_ns = min((each for each in later if each > time_ns + to_ns(2.0)), default=2**63)
        end_ns = self._bundle.event.end_ns or next_ns - to_ns(1.0)
        for site in sorted(self._records.sensors):
            start_ns, p = time_ns - to_ns(0.0 if self._bundle.event.end_ns else 2.0), None
            for length_s in (12.0, 120.0):
                p = p or self._onset(
                    site, "P", start_ns, min(start_ns + to_ns(length_s), end_ns), None
                )
            if p and (
                earlier := self._onset(
                    site, "P", max(start_ns, p.time_ns - to_ns(10.0)), p.time_ns - to_ns(1.0), None
                )
            ):
                p = (
                    earlier
                    if earlier.strength > max(2.0 * self._settings.weakest_p, 0.2 * p.strength)
                    else p
                )
            s = p and self._onset(
                site, "S", p.time_ns + to_ns(0.4), min(p.time_ns + to_ns(15.0), end_ns), None
            )
            yield from self._picks(
                site, p, s if p and s and s.time_ns > p.time_ns + to_ns(0.2) else None
            )

    def _onset(
        self, site: str, wave: str, start_ns: int, end_ns: int, expected_ns: int | None
    ) -> Onset | None:
        weakest = self._settings.weakest_p if wave == "P" else self._settings.weakest_s
        found = (
            finder.find(start_ns, end_ns, weakest, expected_ns)
            for finder in self._finders[site, wave]
        )
        return max(filter(None, found), key=lambda onset: onset.strength, default=None)

    def _picks(self, site: str, p: Onset | None, s: Onset | None) -> Iterator[Pick]:
        has_vertical = any(c.is_vertical and not c.is_dead for c in self._records.sensors[site][0])
        for wave, onset in (("P", p), ("S", s)):
            if onset and (site, wave) not in self._own:
                network, station, location, channel = self._finders[site, wave][0].lead.codes
                yield Pick(
                    event_id=self._bundle.event.id,
                    network=network,
                    station=station,
                    location=location,
                    channel=channel,
                    phase=wave,
                    time_ns=onset.time_ns,
                    uncertainty_s=onset.uncertainty_s * (2.0 if wave == "S" else 1.0),
                    polarity=onset.polarity if wave == "P" and has_vertical else None,
                    onset="impulsive" if onset.is_impulsive else "emergent",
                    automatic=True,
                )


def _predicts(review: EventReview) -> bool:
    return bool(review.timed_paths)
