"""How long work reports its progress."""

from collections.abc import Callable

Progress = Callable[[int, int, str], None]
"""Called with (steps done, steps in all, what is happening). It may raise CancelledError."""


def no_progress(done: int, total: int, activity: str) -> None:
    """The default for callers that do not watch."""
