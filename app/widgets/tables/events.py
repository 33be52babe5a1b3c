"""The event table, which stays beside every workspace."""

from functools import partial
from operator import attrgetter

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QGuiApplication

from ...core.records import Event
from ...core.times import format_time
from ...project import Change
from ...project.queries import EventSummary, event_bundle
from ...workflows.events import describe_event
from ...workflows.locating import project_locator
from ..common.controls import readout
from ..common.grid import Column, Grid
from ..common.session import Session
from ..common.theme import theme
from ..common.view import View

_COLUMNS: list[Column[EventSummary]] = [
    Column(
        "Time (UTC)",
        attrgetter("time_ns"),
        "2000-00-00 00:00:00",
        lambda ns: format_time(ns, 9)[:19],
    ),
    Column("✓", attrgetter("reviewed"), "✓", lambda done: "✓" * done, "Reviewed"),
    Column("Mag", attrgetter("magnitude"), "−0.0", ".1f"),
    Column("km", attrgetter("depth_km"), "−00.0", ".1f", "Depth below sea level"),
    Column("Picks", attrgetter("pick_count"), "000", "d"),
    Column("RMS s", attrgetter("rms_s"), "0.000", ".3f"),
    Column("Gap °", attrgetter("gap_deg"), "000", ".0f"),
    Column("ERH km", attrgetter("erh_km"), "00.00", ".2f", "Horizontal error, one sigma"),
    Column("ERZ km", attrgetter("erz_km"), "00.00", ".2f", "Depth error, one sigma"),
    Column("Latitude", attrgetter("latitude"), "−00.0000", ".4f"),
    Column("Longitude", attrgetter("longitude"), "−000.0000", ".4f"),
    Column("Mechanism", attrgetter("has_mechanism"), "", lambda has: "yes" if has else ""),
    Column("Type", attrgetter("type"), "earthquake"),
    Column("Name", attrgetter("name"), "00000000-000000-0"),
    Column("Comment", attrgetter("comment"), "M" * 24),
]
_ALWAYS_SEEN = 5


class EventTable(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.grid, self.tally = Grid(_COLUMNS, sort_by=0), readout("muted")
        self._out_of_date: dict[int, bool] = {}
        self.grid.flag = self._flag
        self.grid.chosen.connect(self._clicked)
        self.tally.setContentsMargins(8, 3, 4, 3)
        self.column.addWidget(self.grid)
        self.column.addWidget(self.tally)
        # Bound for good, so that the keys work with the table closed.
        session.actions.bind(
            session,
            {
                "event.next": partial(self._step, 1),
                "event.previous": partial(self._step, -1),
                "event.next_unreviewed": self._next_unreviewed,
                "event.finish": self._finish,
            },
        )
        session.changed.connect(self._forget)
        self.follow(self._show_catalogue, session.catalogue_changed, self.selection.group_changed)
        self.follow(self.grid.viewport().update, self.selection.group_changed)
        self.follow(self._show_current, self.selection.event_changed)

    def sizeHint(self) -> QSize:
        return QSize(sum(map(self.grid.columnWidth, range(_ALWAYS_SEEN))) + 12, 400)

    def _forget(self, change: Change) -> None:
        self._out_of_date.pop(
            change.event_id, None
        ) if change.event_id else self._out_of_date.clear()

    def _flag(self, summary: EventSummary) -> tuple[str | None, str | None]:
        if summary.id in self.selection.group:
            return theme().s, "Chosen. Ctrl+click takes it out"
        if summary.latitude is None:
            return theme().accent, "Not located yet"
        if summary.id not in self._out_of_date:  # judged only for the rows on show
            project = self.session.project
            event = project.get(Event, summary.id)
            stale = event is not None and project_locator(project).is_out_of_date(
                event_bundle(project, event)
            )
            self._out_of_date[summary.id] = stale
        return (
            (theme().warning, "The location is out of date")
            if self._out_of_date[summary.id]
            else (None, None)
        )

    def _show_catalogue(self) -> None:
        events = self.session.catalogue.events
        self.grid.show_items(events)
        chosen = len(self.selection.group & self.session.catalogue.rows.keys())
        waiting = sum(event.latitude is None for event in events)
        text = (
            f"{len(events):,} event{'s' * (len(events) != 1)}"
            + f", {waiting:,} not located" * bool(waiting)
            + f", {chosen:,} chosen" * bool(chosen)
        )
        self.tally.setText(text if events else "No events yet")

    def _show_current(self) -> None:
        self.grid.mark_current(lambda event: event.id == self.selection.event_id)
        following = self._following()
        unreviewed = next((event for event in following if not event.reviewed), None)
        self.selection.upcoming = list(
            dict.fromkeys(e.id for e in (unreviewed, *following[:1]) if e)
        )

    def _following(self) -> list[EventSummary]:
        """The other events, from the next row down and round again from the top."""
        row = self.grid.current_row or 0
        return self.grid.items[row + 1 :] + self.grid.items[:row]

    def _catch_up(self) -> None:
        if not self.isVisible():
            self._show_catalogue()
            self._show_current()

    def _next_unreviewed(self) -> None:
        self._catch_up()
        if event := next((each for each in self._following() if not each.reviewed), None):
            self._choose(event)
        else:
            self.session.informed.emit("No other event is left to review.")

    def _finish(self) -> None:
        if review := self.session.review:
            self.session.commit(
                lambda: describe_event(review.bundle.event, "Mark reviewed", reviewed=True)
            )
            self._next_unreviewed()

    def _clicked(self, event: EventSummary) -> None:
        """Ctrl adds an event to those chosen or takes it out. Shift chooses a run of rows."""
        modifiers, group = QGuiApplication.keyboardModifiers(), self.selection.group
        if modifiers & Qt.KeyboardModifier.ControlModifier:
            self.selection.select_group(group ^ {event.id})
        elif modifiers & Qt.KeyboardModifier.ShiftModifier:
            first, last = sorted((self.grid.current_row or 0, self.grid.items.index(event)))
            self.selection.select_group(
                frozenset(each.id for each in self.grid.items[first : last + 1])
            )
        if self.selection.group != group:
            self.session.prefer("scope", "Chosen in the table")
        self._choose(event)
        self._show_current()

    def _choose(self, event: EventSummary) -> None:
        self.selection.select_event(event.id)

    def _step(self, step: int) -> None:
        self._catch_up()
        if (row := self.grid.current_row) is not None and 0 <= row + step < len(self.grid.items):
            self._choose(self.grid.items[row + step])
