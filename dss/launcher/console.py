"""What the launcher tells the operator. It all goes to standard error: standard output is the command's."""

import sys
from pathlib import Path


class LaunchError(Exception):
    """Something the operator can mend. The message says what, and is shown without a traceback."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def tail(log: Path, lines: int = 15) -> str:
    """The end of a log, indented to stand under an error message."""
    with log.open("rb") as file:
        file.seek(max(0, log.stat().st_size - 16_000))
        text = file.read().decode(errors="replace")
    return "\n".join(f"    {line}" for line in text.splitlines()[-lines:])
