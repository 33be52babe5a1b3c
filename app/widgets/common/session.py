"""An open project in the window: gestures go in as edits, and changes come out as signals."""

import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from ...core.errors import RiftscopeError
from ...core.geodesy import SectionLine
from ...core.progress import Progress
from ...core.records import Event, Pick
from ...formats.contents import EventBundle
from ...project import Change, Edit, Project, Step
from ...project.queries import event_bundle
from ...workflows import picking
from ...workflows.locating import project_locator, warm_up
from ...workflows.review import EventReview, review_event
from .actions import Actions
from .catalogue import Catalogue
from .cloud import CloudSampler
from .jobs import Jobs
from .selection import Selection

Report = TypeVar("Report")
_POLL_MS = 700
_INSTANT_S = 0.05
_DRAG, _BATCH, _FIELDS = "drag", "batch", "time fields"


class Session(QObject):
    changed = Signal(object)
    """With the project's Change."""
    review_changed = Signal()
    """The current event reads differently: it is another, was edited, or is being dragged."""
    catalogue_changed = Signal()
    preference_changed = Signal(str)
    informed = Signal(str)
    warned = Signal(str)
    _project_changed = Signal(object)

    def __init__(self, project: Project, actions: Actions, parent: QObject) -> None:
        super().__init__(parent)
        self.project, self.actions, self.is_synthetic = project, actions, project.synthetic
        self.jobs, self.selection = Jobs(self, hold_ms=30), Selection(project, self)
        self.catalogue = Catalogue.of(project)
        self.review: EventReview | None = None
        self.is_dragging, self.remembers_views = False, True
        self._default_section: SectionLine | None = None
        self._kernels_ready, self._location_s = False, 0.0
        self._preparing: object = None
        self._fields_ready = True
        self._preferences: dict[str, Any] = project.state("preferences") or {}
        self.cloud = CloudSampler(self)
        self._keep_selection_valid()
        self._stored_state = self._view_state()
        self._review_again()

        self.jobs.failed.connect(self.warned)
        self.selection.event_changed.connect(self._review_again)
        self._project_changed.connect(self._follow)  # queued, if a job commits
        project.subscribe(self._project_changed.emit)
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._keep_in_step)
        self._poll.start()
        self.jobs.submit("kernels", lambda _: warm_up(), self._kernels_loaded)

    def close(self) -> None:
        self._poll.stop()
        self.jobs.close()
        self.blockSignals(True)
        self._keep_in_step()
        self.project.close()

    def _view_state(self) -> dict[str, object]:
        return {**self.selection.as_state(), "preferences": dict(self._preferences)}

    def _keep_in_step(self) -> None:
        if self.jobs.is_running(_BATCH):
            return  # it may hold the lock, and announces its own commit
        try:
            self.project.refresh()
            if self.remembers_views and (state := self._view_state()) != self._stored_state:
                self._stored_state = state
                self.project.set_state(**state)
        except RiftscopeError as error:
            self._poll.stop()
            self.warned.emit(str(error))

    def preference(self, key: str, default: Any) -> Any:
        """How views show things, such as the filter. Kept with the project, outside the history."""
        return self._preferences.get(key, default)

    def prefer(self, key: str, value: Any) -> None:
        if self._preferences.get(key) != value:
            self._preferences[key] = value
            self.preference_changed.emit(key)

    def switch(self, action_id: str) -> Callable[[], None]:
        """The handler for a checkable action that is a preference of the same name."""
        action = self.actions[action_id]
        action.setChecked(self.preference(action_id, False))
        return lambda: self.prefer(action_id, action.isChecked())

    @property
    def section(self) -> SectionLine | None:
        """The line that the analyst drew, or else one through the seismicity."""
        if self.selection.section is None and self._default_section is None:
            self._default_section = self.catalogue.default_section()
        return self.selection.section or self._default_section

    def _kernels_loaded(self, _: None) -> None:
        self._kernels_ready = True
        if not self.is_dragging:
            self._review_again()

    def _follow(self, change: Change) -> None:
        if change.event_id is None:
            self.catalogue, self._default_section = Catalogue.of(self.project), None
        else:
            self.catalogue = self.catalogue.with_event_reread(self.project, change.event_id)
        self.catalogue_changed.emit()
        if not self._keep_selection_valid():
            self._review_again()
        self.changed.emit(change)

    def _keep_selection_valid(self) -> bool:
        """Move to the nearest event if the current one is gone. Returns whether it moved."""
        before, events = self.selection.event_id, self.catalogue.events
        if before not in self.catalogue.rows:
            time_ns = (self.review.bundle.time_ns if self.review else None) or 0
            nearest = min(events, key=lambda each: abs((each.time_ns or 0) - time_ns), default=None)
            self.selection.select_event(nearest.id if nearest else None)
        return self.selection.event_id != before

    def _stored_bundle(self) -> EventBundle | None:
        event = self.project.get(Event, self.selection.event_id)
        return event_bundle(self.project, event) if event else None

    def _review_again(self) -> None:
        self.jobs.cancel(_DRAG)
        self.is_dragging, bundle = False, self._stored_bundle()
        self._show(review_event(self.project, bundle, self._can_trace()) if bundle else None)

    def _can_trace(self) -> bool:
        """Whether rays can be had at once. If time fields are missing, a job begins on them."""
        locator = project_locator(self.project)
        if locator.medium is not self._preparing:
            self.jobs.cancel(_FIELDS)
            self._preparing, self._fields_ready = locator.medium, not locator.is_3d
            if locator.is_3d:
                self.jobs.submit(_FIELDS, locator.prepare, self._fields_solved)
        return self._kernels_ready and self._fields_ready

    def _fields_solved(self, _: None) -> None:
        self._fields_ready = True
        if not self.is_dragging:
            self._review_again()

    def _show(self, review: EventReview | None) -> None:
        self.review = review
        self.review_changed.emit()

    def commit(self, make: Callable[[], Edit], join: Step | None = None) -> Step | None:
        """Store a quick edit. A refusal is shown, not raised."""
        try:
            return self.project.commit(make(), join)
        except RiftscopeError as error:
            self.warned.emit(str(error))
            return None

    def run(
        self,
        label: str,
        make: Callable[[Progress], tuple[Edit, Report]],
        done: Callable[[Report], object],
    ) -> None:
        """Make and store a long edit as a job. Cancelled, it stores nothing."""

        def work(progress: Progress) -> Report:
            edit, report = make(progress)
            progress(0, 0, "Storing")
            self.project.commit(edit)
            return report

        self._run_alone(label, work, done)

    def _run_alone(
        self, label: str, work: Callable[[Progress], Report], done: Callable[[Report], object]
    ) -> None:
        if self.jobs.is_running(_BATCH):
            self.warned.emit(
                f"{label} must wait: let the work in the status bar finish, or cancel it."
            )
        else:
            self.jobs.submit(_BATCH, work, done, label)

    def undo(self) -> None:
        self._travel("Undid", self.project.next_undo(), self.project.undo)

    def redo(self) -> None:
        self._travel("Redid", self.project.next_redo(), self.project.redo)

    def _travel(self, verb: str, step: Step | None, take: Callable[[], Step | None]) -> None:
        def arrive(taken: Step | None) -> None:
            if taken:
                self.informed.emit(f"{verb}: {taken.label}")
                if taken.event_id in self.catalogue.rows:
                    self.selection.select_event(taken.event_id)

        if step and step.event_id is not None:
            self.jobs.cancel(f"relocate {step.event_id}")  # its commit would end the redo
            arrive(take())
        elif step:
            self._run_alone(step.label, lambda _: take(), arrive)

    def drag_pick(self, pick: Pick) -> None:
        """Show the event as it would be with this pick, storing nothing."""
        if (stored := self._stored_bundle()) is None or not self._can_trace():
            return

        def preview(_: Progress) -> EventReview:
            bundle = picking.relocated(self.project, stored, picking.with_picks(stored, [pick]))
            review = review_event(self.project, bundle)
            review.work_out()
            return review

        self.is_dragging = True
        self.jobs.submit(_DRAG, preview, self._show, supersede=False)

    def abandon_drag(self) -> None:
        if self.is_dragging:
            self._review_again()

    def edit_picks(self, label: str, put: Sequence[Pick] = (), remove: Sequence[Pick] = ()) -> None:
        self._edit_event(
            lambda now: picking.edit_picks(self.project, label, put, remove, relocate=now)
        )

    def fix_depth(self, depth_km: float | None) -> None:
        if (event_id := self.selection.event_id) is not None:
            self._edit_event(
                lambda now: picking.fix_depth(self.project, event_id, depth_km, relocate=now)
            )

    def _edit_event(self, make: Callable[[bool], Edit]) -> None:
        """The edit is stored at once. If locating is slow, its origin joins the same step later."""
        before = self._stored_bundle()
        at_once = self._can_trace() and self._location_s < _INSTANT_S
        step = self.commit(lambda: self._timed(make, True) if at_once else make(False))
        self.abandon_drag()
        if step and before and not at_once:
            self.jobs.submit(
                f"relocate {before.event.id}",
                lambda _: self._timed(picking.catch_up, self.project, before),
                lambda edit: self.commit(lambda: edit, join=step),
                supersede=False,
            )

    def _timed(self, make: Callable[..., Edit], *arguments: object) -> Edit:
        started = time.thread_time()
        edit = make(*arguments)
        self._location_s = time.thread_time() - started
        return edit
