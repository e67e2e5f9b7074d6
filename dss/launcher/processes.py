"""Child processes that log to a file, and that can be stopped together with their own children."""

import contextlib
import ctypes
import os
import resource
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dss.launcher.console import LaunchError, tail

START_TIMEOUT_S = 180
PR_SET_PDEATHSIG = 1


def wait_until(condition: Callable[[], object], timeout_s: float) -> bool:
    deadline = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True


def allow_many_connections() -> None:
    """The usual limit of 1,024 open files is fewer than a city has phones."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 16384)), hard))


def _on_parent_death(signal_number: int) -> Callable[[], object] | None:
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(PR_SET_PDEATHSIG, signal_number)


@dataclass
class Child:
    """One program. It has a session of its own, so that Ctrl-C reaches the launcher alone."""

    name: str
    command: Sequence[str]
    log: Path
    env: Mapping[str, str] | None = None
    stop_signal: int = signal.SIGTERM
    outlives_parent: bool = False
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)

    def start(self, **popen_options: Any) -> None:
        self.kill()
        self.log.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command,
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=None if self.outlives_parent else _on_parent_death(self.stop_signal),
                **popen_options,
            )

    def is_running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def wait_until_ready(self, is_ready: Callable[[], bool]) -> None:
        wait_until(lambda: not self.is_running() or is_ready(), START_TIMEOUT_S)
        if not (self.is_running() and is_ready()):
            self.kill()
            raise LaunchError(f"{self.name} did not start. The end of {self.log}:\n{tail(self.log)}")

    def ask_to_stop(self) -> None:
        if self.process is not None:
            self.process.send_signal(self.stop_signal)

    def kill(self) -> None:
        """End the program and whatever it has forked, as a power cut would."""
        if self.process is not None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None


def stop_all(children: Sequence[Child], patience_s: float = 10) -> None:
    for child in children:
        child.ask_to_stop()
    wait_until(lambda: not any(child.is_running() for child in children), patience_s)
    for child in children:
        child.kill()
