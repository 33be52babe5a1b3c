"""The parser with every command, each of which joins it when its module is loaded."""

from . import catalogue, commands, exchange, inversions
from .application import app

__all__ = ["app", "catalogue", "commands", "exchange", "inversions"]
