"""Where Riftscope keeps what belongs to the user and to no project."""

import os
from pathlib import Path

import platformdirs


def user_folder() -> Path:
    """Holds the examples, the window's preferences and the log. RIFTSCOPE_HOME overrides it."""
    return Path(os.environ.get("RIFTSCOPE_HOME") or platformdirs.user_data_path("riftscope", False))


def log_path() -> Path:
    return user_folder() / "riftscope.log"
