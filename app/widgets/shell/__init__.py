"""The window around the views."""

import builtins

import PySide6.QtCore  # noqa: F401

# PySide reads the source of every module imported after it, for a feature not used here.
builtins.__import__ = getattr(builtins, "__orig_import__", builtins.__import__)
