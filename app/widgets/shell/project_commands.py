"""The menu commands that act on the open project as a whole."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from ...core.location import LocationSettings
from ...core.mechanism import MechanismSettings
from ...core.records import Model
from ...core.settings import Settings
from ...core.wording import counted
from ...project import Edit
from ...workflows import events, exporting, waveforms
from ...workflows.batch import Outcome
from ...workflows.locating import locate_events
from ...workflows.mechanisms import fit_mechanisms
from ...workflows.options import keep_settings, project_settings
from ...workflows.picking import PickingSettings
from ..common.session import Session
from . import dialogs

_SETTINGS: dict[str, type[Settings]] = {
    "Picking": PickingSettings, "Location": LocationSettings, "Mechanisms": MechanismSettings,
}  # fmt: skip
_EXPORTS = {
    "Events, CSV (*.csv)": "events",
    "Events with picks and mechanisms, QuakeML (*.xml)": "events",
    "Picks, CSV (*.csv)": "picks",
    "Mechanisms, CSV (*.csv)": "mechanisms",
    "Stations, CSV (*.csv)": "stations",
    "Selected model, CSV (*.csv)": "model",
}


class ProjectCommands(QObject):
    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(session)
        self._window, self._session, self._project = window, session, session.project
        ask = partial(dialogs.ask_paths, window)
        session.actions.bind(
            session,
            {
                "project.import_files": partial(
                    ask, "Import files", "files", lambda paths, _: self.import_paths(paths)
                ),
                "project.import_folder": partial(
                    ask, "Import a folder", "folder", lambda paths, _: self.import_paths(paths)
                ),
                "project.export": partial(
                    ask, "Export a table", "new", self._export, list(_EXPORTS)
                ),
                "project.relink": partial(
                    ask, "Where are the waveforms now?", "folder", self._relink
                ),
                "project.station_codes": self._station_codes,
                "edit.undo": session.undo,
                "edit.redo": session.redo,
                "edit.settings": self._settings,
                "event.new": self._new_event,
                "event.delete": self._delete_event,
                "event.locate": self._locate,
                "event.locate_all": partial(
                    self._batch, "Located", partial(locate_events, self._project)
                ),
                "mechanism.fit_all": partial(
                    self._batch, "Fitted", partial(fit_mechanisms, self._project)
                ),
            },
        )
        session.changed.connect(self._name_steps)
        self._name_steps()

    def _name_steps(self) -> None:
        for verb, step in (
            ("Undo", self._project.next_undo()),
            ("Redo", self._project.next_redo()),
        ):
            action = self._session.actions[f"edit.{verb.lower()}"]
            action.setText(f"{verb}: {step.label}".replace("&", "&&") if step else verb)
            action.setEnabled(step is not None)

    def import_paths(self, paths: list[Path], settings: Any = None) -> None:
        # The readers are loaded only now, to keep them off start-up.
        from ...workflows.importing import ImportSettings, import_files
        from .import_report import ImportReportDialog

        base_s = project_settings(self._project, PickingSettings).class_uncertainty_s
        settings = settings or ImportSettings(class_uncertainty_s=base_s)
        self._session.run(
            "Importing",
            lambda progress: import_files(self._project, paths, settings, progress),
            lambda report: ImportReportDialog(
                self._window, self._session, report, settings, self.import_paths
            ).open(),
        )

    def _station_codes(self) -> None:
        from .import_report import show_station_codes

        show_station_codes(self._window, self._session)

    def _export(self, paths: list[Path], chosen: str) -> None:
        table, session = _EXPORTS[chosen], self._session
        model = self._project.get(Model, session.selection.model_id) if table == "model" else None
        session.jobs.submit(
            f"export {paths[0]}",
            lambda _: exporting.export_table(
                self._project, table, paths[0], model.name if model else None
            ),
            lambda count: session.informed.emit(f"Wrote {count:,} to {paths[0]}."),
            "Exporting",
        )

    def _relink(self, paths: list[Path], _: str) -> None:
        def tell(missing: int) -> None:
            if missing:
                self._session.warned.emit(
                    f"{counted(missing, 'waveform file')} could not be found in {paths[0]}."
                )
            else:
                self._session.informed.emit("No waveform file is missing now.")

        self._session.run(
            "Relinking", partial(waveforms.relink_waveforms, self._project, paths[0]), tell
        )

    def _settings(self) -> None:
        def apply(chosen: list[Settings]) -> None:
            edit = Edit("Change settings")
            for settings in chosen:
                keep_settings(self._project, settings, edit)
            self._project.commit(edit)

        current = {
            title: project_settings(self._project, kind) for title, kind in _SETTINGS.items()
        }
        dialogs.ask_settings(self._window, current, apply)

    def _new_event(self) -> None:
        def create(time_ns: int) -> None:
            if step := self._project.commit(events.create_event(self._project, time_ns)):
                self._session.selection.select_event(step.event_id)

        dialogs.ask_time(
            self._window, "New event", events.first_time_without_event(self._project), create
        )

    def _delete_event(self) -> None:
        if (review := self._session.review) and self._session.commit(
            lambda: events.delete_event(self._project, review.bundle.event)
        ):
            self._session.informed.emit(f"Deleted {review.bundle.event.name}. Undo brings it back.")

    def _locate(self) -> None:
        if review := self._session.review:
            self._batch(
                "Located", partial(locate_events, self._project, [review.bundle.event.name])
            )

    def _batch(self, verb: str, workflow: Any) -> None:
        def tell(outcomes: Sequence[Outcome[Any]]) -> None:
            failed = [outcome for outcome in outcomes if outcome.result is None]
            text = f"{verb} {len(outcomes) - len(failed):,} of {counted(len(outcomes), 'event')}."
            self._session.informed.emit(
                text + (f" {failed[0].event.name}: {failed[0].reason}" if failed else "")
            )

        self._session.run("Working", lambda progress: workflow(progress=progress), tell)
