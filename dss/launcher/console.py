"""What the launcher tells the operator. It all goes to standard error: standard output is the command's."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from dss.errors import InputError


class LaunchError(Exception):
    """Something the operator can mend. The message says what, and is shown without a traceback."""


def say(message: str) -> None:
    with contextlib.suppress(OSError):  # a closed terminal must not keep the services from being stopped
        print(message, file=sys.stderr, flush=True)


def tail(log: Path, lines: int = 15) -> str:
    """The end of a log, indented to stand under an error message."""
    with log.open("rb") as file:
        file.seek(max(0, log.stat().st_size - 16_000))
        text = file.read().decode(errors="replace")
    return "\n".join(f"    {line}" for line in text.splitlines()[-lines:])


def run_step(title: str, command: Sequence[str | Path], **options: Any) -> None:
    """Run one step of the set-up, showing that it is alive, and its output only if it fails."""
    print(f"{title} ", end="", file=sys.stderr, flush=True)
    started = time.monotonic()
    with tempfile.NamedTemporaryFile() as log:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **options)
        try:
            while process.poll() is None:
                print(".", end="", file=sys.stderr, flush=True)
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(timeout=2)
        finally:
            process.terminate()
        say(" failed" if process.returncode else f" {time.monotonic() - started:.0f} s")
        if process.returncode:
            raise LaunchError(f"{title} failed:\n{tail(Path(log.name), 25)}")


def reporting_errors(command: Callable[[], int]) -> int:
    """Run a command to its exit status. What a user can mend is shown as a message, not a traceback."""
    try:
        return command()
    except (LaunchError, InputError) as error:
        field = getattr(error, "field", None)
        say(f"Error: {field}: {error}" if field and field not in str(error) else f"Error: {error}")
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        if error.filename is None:
            raise
        say(f"Error: {error.filename}: {error.strerror}")
    except KeyboardInterrupt:
        say("\nInterrupted.")
        return 130
    return 1
