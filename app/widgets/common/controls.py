"""Small controls. Those that need no typing leave the keys to the view."""

from typing import TypeVar

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QLabel, QPushButton, QSizePolicy, QWidget

Thing = TypeVar("Thing", bound=QObject)
NO_FOCUS = Qt.FocusPolicy.NoFocus


def configured(thing: Thing, **properties: object) -> Thing:
    """The same object with these Qt properties set."""
    for name, value in properties.items():
        getattr(thing, f"set{name[0].upper()}{name[1:]}")(value)
    return thing


def button(text: str, role: str = "") -> QPushButton:
    return configured(QPushButton(text), objectName=role, focusPolicy=NO_FOCUS)


def checkbox(text: str = "", checked: bool = False) -> QCheckBox:
    return configured(QCheckBox(text), checked=checked, focusPolicy=NO_FOCUS)


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """Plain text always, so that a name from a file is never read as markup."""
    result = configured(QLabel(text, wordWrap=wrap), objectName=role)
    result.setTextFormat(Qt.TextFormat.PlainText)
    return result


def readout(role: str = "") -> QLabel:
    """A label whose changing text never moves its neighbours."""
    result = label(role=role)
    result.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return result


def stretch() -> QWidget:
    spacer = QWidget()
    spacer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
    return spacer


def chooser(items: list[str], tip: str) -> QComboBox:
    box = configured(QComboBox(), toolTip=tip, focusPolicy=Qt.FocusPolicy.NoFocus)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    box.addItems(items)
    return box
