"""What the window remembers from project to project."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings

from ...project import Project
from ...workflows.folders import user_folder

_MOST_RECENT = 8


class Preferences:
    def __init__(self, remember: bool = True) -> None:
        """Unless it is to `remember`, it starts from the defaults and stores nothing."""
        self._file = (
            QSettings(str(user_folder() / "window.ini"), QSettings.Format.IniFormat)
            if remember
            else None
        )

    def _get(self, key: str) -> object:
        return self._file.value(key) if self._file else None

    def store(self, key: str, value: str | QByteArray) -> None:
        if self._file:
            self._file.setValue(key, value)
            self._file.sync()

    def text(self, key: str, default: str = "") -> str:
        return str(self._get(key) or default)

    def blob(self, key: str) -> QByteArray:
        value = self._get(key)
        return value if isinstance(value, QByteArray) else QByteArray()

    def recent_projects(self) -> list[Path]:
        return [
            path for path in map(Path, self.text("recent").splitlines()) if Project.exists(path)
        ]

    def add_recent(self, folder: Path) -> None:
        folders = dict.fromkeys([folder, *self.recent_projects()])
        self.store("recent", "\n".join(map(str, list(folders)[:_MOST_RECENT])))
