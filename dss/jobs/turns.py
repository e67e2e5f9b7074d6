"""Pacing a kind of job that a flood of events would otherwise run back to back."""

import contextlib
import time
from collections.abc import Iterator

from django.db import connection

from dss.jobs.running import JobRun

TURN_LOCKS = 4702  # beside LIFE_LOCKS


@contextlib.contextmanager
def taking_turns(run: JobRun, rest_s: float) -> Iterator[None]:
    """One job of a kind at a time in an incident. One that had to wait also rests while work gathers."""
    key = (TURN_LOCKS, f"{run.job.kind} {run.job.incident_id}")
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s, hashtext(%s))", key)
        if not cursor.fetchone()[0]:
            cursor.execute("SELECT pg_advisory_lock(%s, hashtext(%s))", key)
            time.sleep(rest_s)
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s, hashtext(%s))", key)
