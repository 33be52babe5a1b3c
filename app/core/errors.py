"""The errors that a user can mend. Their text is shown as it is."""


class RiftscopeError(Exception):
    """The input or the project is at fault, and the message says how."""


class CancelledError(Exception):
    """Raised by a progress callback to stop the work that called it."""
