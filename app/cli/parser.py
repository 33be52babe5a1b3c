"""The parser with every command, each of which joins it when its module is loaded."""

from . import commands, exchange, inversions
from .application import app

__all__ = ["app", "commands", "exchange", "inversions"]
