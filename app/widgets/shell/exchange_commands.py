"""The menu commands that bring data in and take it out."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from ...core.records import Model
from ...core.wording import counted
from ...workflows import exporting, waveforms
from ...workflows.options import project_settings
from ...workflows.picking import PickingSettings
from ..common.session import Session
from . import dialogs

_EXPORTS = {
    "Events, CSV (*.csv)": "events",
    "Events with picks and mechanisms, QuakeML (*.xml)": "events",
    "Picks, CSV (*.csv)": "picks",
    "Mechanisms, CSV (*.csv)": "mechanisms",
    "Mechanisms, GMT (*.meca)": "mechanisms",
    "Stress, CSV (*.csv)": "stress",
    "Fault planes chosen by the stress, CSV (*.csv)": "fault-planes",
    "Magnitudes, CSV (*.csv)": "magnitudes",
    "Station magnitudes, CSV (*.csv)": "station-magnitudes",
    "Reversals and clock errors, CSV (*.csv)": "corrections",
    "Stations, CSV (*.csv)": "stations",
    "Selected model, CSV (*.csv)": "model",
}


class ExchangeCommands(QObject):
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
            },
        )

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

        def write(_: object) -> str:
            return exporting.export_and_tell(
                self._project, table, paths[0], model.name if model else None
            )

        session.jobs.submit(f"export {paths[0]}", write, session.informed.emit, "Exporting")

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
