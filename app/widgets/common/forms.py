"""A form derived from a settings class."""

from typing import Generic, TypeVar

from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from ...core.errors import RiftscopeError
from ...core.settings import Parameter, Settings
from .controls import configured

Kind = TypeVar("Kind", bound=Settings)


class SettingsForm(QWidget, Generic[Kind]):
    def __init__(self, settings: Kind) -> None:
        super().__init__()
        self._kind = type(settings)
        self.editors: dict[str, QCheckBox | QComboBox | QLineEdit] = {}
        rows = QFormLayout(self)
        for parameter in settings.parameters():
            declared = parameter.declaration
            editor = self.editors[parameter.name] = _editor(
                parameter, getattr(settings, parameter.name)
            )
            editor.setToolTip(f"{declared.help}\nOn the command line: {parameter.flag}")
            rows.addRow(declared.label + (f" ({declared.unit})" if declared.unit else ""), editor)

    def settings(self) -> Kind:
        """Raises RiftscopeError if an entry is not allowed."""
        parameters = self._kind.parameters()
        return self._kind(
            **{each.name: _value(each, self.editors[each.name]) for each in parameters}
        )


def _editor(parameter: Parameter, value: object) -> QCheckBox | QComboBox | QLineEdit:
    if parameter.kind is bool:
        return configured(QCheckBox(), checked=bool(value))
    if choices := parameter.declaration.choices:
        box = QComboBox()
        box.addItems([*[""] * (parameter.default is None), *choices])
        box.setCurrentText(str(value or ""))
        return box
    return QLineEdit(
        "" if value is None else str(value), placeholderText=parameter.declaration.help
    )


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
