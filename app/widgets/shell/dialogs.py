"""Small dialogs. None blocks: each calls back when it is accepted."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QGroupBox,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import RiftscopeError
from ...core.settings import Settings
from ...core.times import format_time
from ...formats.tables.dates import UndecidedError, parse_time
from ..common.controls import label
from ..common.forms import SettingsForm

_Button = QDialogButtonBox.StandardButton


class Dialog(QDialog):
    """`apply` runs on OK. If it raises RiftscopeError, the cause shows and the dialog stays."""

    def __init__(
        self, parent: QWidget, title: str, apply: Callable[[], object] | None = None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._apply, self.body, self.problem = (
            apply,
            QVBoxLayout(),
            label(role="warning", wrap=True),
        )
        self.buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel if apply else _Button.Close)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addLayout(self.body, 1)
        column.addWidget(self.problem)
        column.addWidget(self.buttons)
        self.problem.hide()

    def attempt(self, work: Callable[[], object]) -> bool:
        try:
            work()
        except RiftscopeError as error:
            self.problem.setText(str(error))
            self.problem.show()
            return False
        return True

    def accept(self) -> None:
        if self._apply is None or self.attempt(self._apply):
            super().accept()


def ask_settings(
    parent: QWidget, groups: dict[str, Settings], apply: Callable[[list[Settings]], object]
) -> None:
    forms = {title: SettingsForm(settings) for title, settings in groups.items()}
    dialog = Dialog(parent, "Settings", lambda: apply([form.settings() for form in forms.values()]))
    for title, form in forms.items():
        dialog.body.addWidget(box := QGroupBox(title))
        QVBoxLayout(box).addWidget(form)
    dialog.setMinimumWidth(620)
    dialog.open()


def ask_time(
    parent: QWidget, title: str, suggested_ns: int | None, apply: Callable[[int], object]
) -> None:
    entry = QLineEdit(
        "" if suggested_ns is None else format_time(suggested_ns, 0),
        placeholderText="2024-02-01 12:30:05",
    )

    def read() -> None:
        try:
            time_ns = parse_time(entry.text(), needs="minute")
        except (ValueError, UndecidedError):
            raise RiftscopeError("Give the time as year-month-day hour:minute:second.") from None
        apply(time_ns)

    dialog = Dialog(parent, title, read)
    dialog.body.addWidget(label("UTC time, up to two minutes before the first arrival:"))
    dialog.body.addWidget(entry)
    entry.setFocus()
    entry.selectAll()
    dialog.open()


def ask_paths(
    parent: QWidget,
    title: str,
    kind: str,
    apply: Callable[[list[Path], str], object],
    filters: Sequence[str] = (),
) -> None:
    """`kind` is "files", "folder" or "new". `apply` gets the paths and the filter chosen."""
    dialog = QFileDialog(parent, title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    modes = QFileDialog.FileMode
    dialog.setFileMode(
        {"files": modes.ExistingFiles, "folder": modes.Directory, "new": modes.AnyFile}[kind]
    )
    if kind == "new":
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    if filters:

        def use_suffix(chosen: str) -> None:
            dialog.setDefaultSuffix(chosen.rpartition("*.")[2].rstrip(")"))

        dialog.setNameFilters(list(filters))
        dialog.filterSelected.connect(use_suffix)
        use_suffix(filters[0])
    dialog.accepted.connect(
        lambda: apply([Path(name) for name in dialog.selectedFiles()], dialog.selectedNameFilter())
    )
    dialog.open()
