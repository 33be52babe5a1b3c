"""A form derived from a settings class."""

from typing import Generic, TypeVar

from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from ...core.errors import RiftscopeError
from ...core.settings import Parameter, Settings

Kind = TypeVar("Kind", bound=Settings)


class SettingsForm(QWidget, Generic[Kind]):
    def __init__(self, settings: Kind, compact: bool = False) -> None:
        super().__init__()
        self._kind = type(settings)
        self.editors: dict[str, QCheckBox | QComboBox | QLineEdit] = {}
        rows = QFormLayout(self)
        if compact:
            rows.setContentsMargins(8, 6, 8, 6)
            rows.setVerticalSpacing(4)
        for parameter in settings.parameters():
            declared = parameter.declaration
            editor = self.editors[parameter.name] = _editor(parameter, compact)
            editor.setToolTip(f"{declared.help}\nOn the command line: {parameter.flag}")
            rows.addRow(declared.label + (f" ({declared.unit})" if declared.unit else ""), editor)
        self.show_settings(settings)

    def show_settings(self, settings: Kind) -> None:
        for name, editor in self.editors.items():
            value = getattr(settings, name)
            text = "" if value is None else str(value)
            if isinstance(editor, QCheckBox):
                editor.setChecked(value)
            elif isinstance(editor, QComboBox):
                editor.setCurrentText(text)
            else:
                editor.setText(text)
                editor.setCursorPosition(0)

    def settings(self) -> Kind:
        """Raises RiftscopeError if an entry is not allowed."""
        parameters = self._kind.parameters()
        return self._kind(
            **{each.name: _value(each, self.editors[each.name]) for each in parameters}
        )


def _editor(parameter: Parameter, compact: bool) -> QCheckBox | QComboBox | QLineEdit:
    if parameter.kind is bool:
        return QCheckBox()
    if choices := parameter.declaration.choices:
        box = QComboBox()
        box.addItems([*[""] * (parameter.default is None), *choices])
        return box
    return QLineEdit(placeholderText="unset" if compact else parameter.declaration.help)


def _value(parameter: Parameter, editor: QCheckBox | QComboBox | QLineEdit) -> object:
    if isinstance(editor, QCheckBox):
        return editor.isChecked()
    text = (editor.currentText() if isinstance(editor, QComboBox) else editor.text()).strip()
    if not text or parameter.kind is str:
        return text or parameter.default
    try:
        return parameter.kind(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        wanted = "a whole number" if parameter.kind is int else "a number"
        raise RiftscopeError(
            f"{parameter.declaration.label} must be {wanted}, not {text!r}."
        ) from None
