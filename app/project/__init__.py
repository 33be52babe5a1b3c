"""The store: records in SQLite, changed only by edits that can be undone."""

from .database import FORMAT_VERSION, ProjectError
from .edit import Change, Edit, Step
from .store import Project

__all__ = ["FORMAT_VERSION", "Change", "Edit", "Project", "ProjectError", "Step"]
