"""The parser with every command, each of which joins it when its module is loaded."""

from . import (
    array,
    catalogue,
    commands,
    delays,
    exchange,
    figures,
    inversions,
    projects,
    receiver,
    surface,
)
from .application import app

__all__ = [
    "app",
    "array",
    "catalogue",
    "commands",
    "delays",
    "exchange",
    "figures",
    "inversions",
    "projects",
    "receiver",
    "surface",
]
