"""The picker's commands on picks. Each is one undo step."""

from dataclasses import replace
from typing import Any

from ...core.records import Pick, class_uncertainty_s
from ...core.stations import split_name
from ...core.times import to_ns
from ...workflows.options import project_settings
from ...workflows.picking import PickingSettings
from ..common.session import Session
from .rows import Row


class PickEditor:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.wave = "P"
        """The phase being worked on. It carries over from station to station."""

    def pick_at(self, site: str | None, wave: str) -> Pick | None:
        """The station's pick of this wave: the selected one, if it has several."""
        review, selected = self._session.review, self._session.selection.pick_id
        readings = review.readings_by_site.get(site or "", ()) if review else ()
        picks = [each.pick for each in readings if each.pick.wave == wave]
        return min(picks, key=lambda pick: (pick.id != selected, not pick.enabled), default=None)

    @property
    def current(self) -> Pick | None:
        selection, review = self._session.selection, self._session.review
        chosen = (
            pick for pick in (review.bundle.picks if review else ()) if pick.id == selection.pick_id
        )
        return next(chosen, None) or self.pick_at(selection.station, self.wave)

    def place(self, row: Row, wave: str, time_ns: int) -> None:
        """Pick a phase, or move the pick that the station has of it."""
        if (event_id := self._session.selection.event_id) is None:
            return
        network, station, location, channel = (
            row.component.codes if row.component else (*split_name(row.site), "", "")
        )
        known = self.pick_at(row.site, wave)
        pick = known or Pick(
            event_id=event_id, station=station, network=network, phase=wave, time_ns=time_ns
        )
        pick = replace(
            pick,
            time_ns=round(time_ns, -3),
            location=location,
            channel=channel,
            enabled=True,
            automatic=False,
        )
        self.wave = wave
        self._session.selection.select_station(row.site, pick.id)
        self._session.edit_picks(f"Pick {wave} at {station}", [pick])

    def _change(self, pick: Pick | None, verb: str, **values: Any) -> None:
        if pick is None:
            self._session.informed.emit(f"There is no {self.wave} pick at this station yet.")
        else:
            self._session.edit_picks(
                f"{verb} {pick.phase} at {pick.station}", [replace(pick, **values)]
            )

    def drop(self, pick: Pick, part: str) -> None:
        self._change(pick, "Move" if part == "time" else "Set the uncertainty of")

    def nudge(self, seconds: float) -> None:
        if pick := self.current:
            self._change(pick, "Nudge", time_ns=pick.time_ns + to_ns(seconds), automatic=False)

    def set_polarity(self, polarity: int) -> None:
        """On the station's P pick. Asking for the polarity that it has takes it away."""
        if pick := self.pick_at(self._session.selection.station, "P"):
            self._change(
                pick,
                "Set the polarity of",
                polarity=None if pick.polarity == polarity else polarity,
            )
        else:
            self._session.informed.emit(
                "A polarity belongs to a P pick, and this station has none."
            )

    def set_class(self, weight_class: int) -> None:
        base_s = project_settings(self._session.project, PickingSettings).class_uncertainty_s
        uncertainty_s = class_uncertainty_s(weight_class, base_s)
        self._change(
            self.current, "Set the uncertainty of", uncertainty_s=uncertainty_s, enabled=True
        )

    def switch(self) -> None:
        enabled = not (self.current and self.current.enabled)
        self._change(self.current, "Switch on" if enabled else "Switch off", enabled=enabled)

    def delete(self) -> None:
        if pick := self.current:
            self._session.edit_picks(f"Delete {pick.phase} at {pick.station}", remove=[pick])
