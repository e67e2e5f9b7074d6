"""Keeps the children running, and their logs from filling the disk."""

import os
import shutil
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from dss.launcher.console import LaunchError, say

MAX_PAUSE_S = 15
STEADY_AFTER_S = 60
MAX_LOG_BYTES = 20_000_000


@dataclass
class Watched:
    name: str
    log: Path
    is_running: Callable[[], bool]
    start: Callable[[], None]
    started_at_s: float = -float("inf")
    pause_s: float = 0

    def revive(self, now_s: float) -> None:
        """Start it again if it has died: at once the first time, then with growing pauses."""
        if self.is_running() or now_s < self.started_at_s + self.pause_s:
            return
        was_steady = now_s - self.started_at_s > STEADY_AFTER_S
        self.pause_s = 1 if was_steady else min(2 * self.pause_s, MAX_PAUSE_S)
        self.started_at_s = now_s
        say(f"{time.strftime('%H:%M:%S')} {self.name} stopped; starting it again. See {self.log}")
        try:
            self.start()
        except (LaunchError, OSError) as error:
            say(str(error))


def rotate(log: Path, max_bytes: int = MAX_LOG_BYTES) -> None:
    """Copy and truncate, because the child keeps the file open."""
    if log.exists() and log.stat().st_size > max_bytes:
        try:
            shutil.copyfile(log, log.with_suffix(".log.1"))
        except OSError as error:
            say(f"Could not keep the older part of {log}: {error.strerror}")
        os.truncate(log, 0)


def supervise(watched: Sequence[Watched]) -> None:
    """Runs until interrupted."""
    while True:
        for each in watched:
            each.revive(time.monotonic())
            rotate(each.log)
        time.sleep(0.5)
