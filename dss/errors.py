"""Errors that a user can mend. Pages, the API and commands show their message, never a traceback."""

from typing import Any


class InputError(Exception):
    """Bad input, or an action that cannot be taken now. The message names the cause."""

    code = "invalid"
    http_status = 400

    def __init__(self, message: Any, *, field: str | None = None) -> None:
        super().__init__(str(message))
        self.field = field


class ConflictError(InputError):
    """The input is well formed, but the state of things has moved on."""

    code = "conflict"
    http_status = 409
