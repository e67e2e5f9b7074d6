"""Running one job in a worker: claiming it, keeping its heartbeat, and recording how it ended."""

import contextlib
import logging
import threading
from collections.abc import Iterator
from typing import Any

from django.db import DatabaseError, InterfaceError, OperationalError, connection
from django.db.models import F, QuerySet
from django.utils import timezone, translation
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from dss.accounts.actors import Actor
from dss.errors import InputError
from dss.incidents.models import Incident
from dss.jobs.models import Job
from dss.regions.models import Region

logger = logging.getLogger(__name__)
HEARTBEAT_S = 0.5
FIRST_BEAT_PATIENCE_S = 5
LIFE_LOCKS = 4701  # the first key of the advisory lock that a running job holds; its id is the second


class JobCancelledError(Exception):
    """Raised inside a job by `progress`, which rolls back whatever it has not committed."""


class JobRun:
    """What a job's function is given."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.params: dict[str, Any] = job.params
        self.actor = Actor(job.actor_name, job.actor_role)
        self._share, self._note = 0.0, ""
        self._taken_away = threading.Event()

    @property
    def region(self) -> Region:
        assert self.job.region is not None
        return self.job.region

    @property
    def incident(self) -> Incident:
        assert self.job.incident is not None
        return self.job.incident

    def progress(self, share: float, note: Any = "") -> None:
        """Cheap enough for a loop: the heartbeat does the writing."""
        if self._taken_away.is_set():
            raise JobCancelledError
        self._share, self._note = share, str(note)[:300]

    def _while_ours(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job.pk, state=Job.State.RUNNING, attempts=self.job.attempts)

    def _show_life(self) -> None:
        try:
            if connection.connection is None:
                with connection.cursor() as cursor:
                    cursor.execute("SELECT pg_advisory_lock_shared(%s, %s)", [LIFE_LOCKS, self.job.pk])
            if not self._while_ours().update(alive_at=timezone.now(), progress=self._share, note=self._note):
                self._taken_away.set()
        except (DatabaseError, InterfaceError):
            connection.close()

    @contextlib.contextmanager
    def heartbeat(self) -> Iterator[None]:
        """A thread with its own connection, so that progress shows while the job's transaction is open.

        Its lock lasts exactly as long as the process, even while a solver keeps the thread from running.
        """
        started, stop = threading.Event(), threading.Event()

        def beat() -> None:
            while not (started.is_set() and stop.wait(HEARTBEAT_S)):
                self._show_life()
                started.set()
            connection.close()

        thread = threading.Thread(target=beat, daemon=True)
        thread.start()
        started.wait(FIRST_BEAT_PATIENCE_S)
        try:
            yield
        finally:
            stop.set()
            thread.join()

    def finish(self, state: str, **fields: Any) -> None:
        self._while_ours().update(state=state, finished_at=timezone.now(), note="", **fields)


def jobs_with_a_live_worker() -> list[int]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT objid FROM pg_locks WHERE locktype = 'advisory' AND classid = %s", [LIFE_LOCKS]
        )
        return [job_id for (job_id,) in cursor.fetchall()]


def run(job_id: int) -> None:
    waiting = Job.objects.filter(pk=job_id, state=Job.State.QUEUED)
    if not waiting.update(state=Job.State.RUNNING, attempts=F("attempts") + 1, alive_at=timezone.now()):
        return  # a repeated message, or cancelled
    job = Job.objects.select_related("region", "incident__region").get(pk=job_id)
    job_run = JobRun(job)
    # In a test's transaction the heartbeat's connection could not see the job.
    heartbeat = contextlib.nullcontext() if connection.in_atomic_block else job_run.heartbeat()
    with translation.override(job.language):
        try:
            with heartbeat:
                result = import_string(job.kind).work(job_run)
        except JobCancelledError:
            return
        except InputError as error:
            job_run.finish(Job.State.FAILED, error=str(error))
        except (OperationalError, InterfaceError):
            logger.exception("Job %s lost the database; it will be tried again", job.pk)
        except Exception:
            logger.exception("Job %s (%s) failed", job.pk, job.kind)
            job_run.finish(
                Job.State.FAILED, error=_("An unexpected error stopped it. The server's log has the details.")
            )
        else:
            job_run.finish(Job.State.DONE, progress=1, result=result)
