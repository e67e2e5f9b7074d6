"""Pacing a kind of job that a flood of events would otherwise run back to back."""

import contextlib
import time
from collections.abc import Iterator

from django.db import connection

from dss.jobs.running import JobRun

TURN_LOCKS = 4702  # beside LIFE_LOCKS
LOOKS, LOOK_EVERY_S = 20, 0.05


def _lock(function: str, run: JobRun) -> bool:
    with connection.cursor() as cursor:
        name = f"{run.job.kind} {run.job.incident_id}"
        cursor.execute(f"SELECT {function}(%s, hashtext(%s))", [TURN_LOCKS, name])
        return cursor.fetchone()[0]


@contextlib.contextmanager
def taking_turns(run: JobRun, rest_s: float) -> Iterator[None]:
    """Wait for the incident's running job of this kind, and then rest while more work gathers.

    This only saves effort. So it waits a second at most, and the work must be safe without it.
    """
    has_turn = False
    for look in range(LOOKS):
        if has_turn := _lock("pg_try_advisory_lock", run):
            if look:
                time.sleep(rest_s)
            break
        time.sleep(LOOK_EVERY_S)
    try:
        yield
    finally:
        if has_turn:
            _lock("pg_advisory_unlock", run)
