"""The menu commands that act on the open project as a whole."""

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from ...core.location import LocationSettings
from ...core.magnitude import MagnitudeSettings
from ...core.mechanism import MechanismSettings, StressSettings
from ...core.settings import Settings
from ...project import Edit
from ...workflows.autopicking import AutopickSettings
from ...workflows.detecting import DetectionSettings
from ...workflows.options import keep_settings, project_settings
from ...workflows.picking import PickingSettings
from ..common.session import Session
from . import dialogs
from .catalogue_commands import CatalogueCommands
from .corrections import CorrectionsDialog
from .event_commands import EventCommands
from .exchange_commands import ExchangeCommands
from .model_commands import ModelCommands

_SETTINGS: dict[str, type[Settings]] = {
    "Picking": PickingSettings,
    "Detection": DetectionSettings,
    "Automatic picks": AutopickSettings,
    "Location": LocationSettings,
    "Magnitudes": MagnitudeSettings,
    "Mechanisms": MechanismSettings,
    "Stress": StressSettings,
}


class ProjectCommands(QObject):
    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(session)
        self._window, self._session, self._project = window, session, session.project
        session.actions.bind(
            session,
            {
                "edit.undo": session.undo,
                "edit.redo": session.redo,
                "edit.settings": self._settings,
                "edit.corrections": lambda: CorrectionsDialog(window, session).open(),
            },
        )
        self.exchange = ExchangeCommands(window, session)
        EventCommands(window, session)
        ModelCommands(window, session)
        CatalogueCommands(window, session)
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
