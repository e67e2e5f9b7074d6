"""Declaring, starting, cancelling and recovering jobs."""

import json
import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any

from django.db import transaction
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from kombu.exceptions import KombuError
from redis import RedisError

from dss.accounts.actors import Actor
from dss.celery import app
from dss.errors import ConflictError
from dss.incidents.log import record
from dss.incidents.models import Incident
from dss.jobs.models import Job
from dss.jobs.running import JobRun, jobs_with_a_live_worker
from dss.regions.models import Region

logger = logging.getLogger(__name__)
REQUEUE_AFTER = timedelta(seconds=5)
PRESUMED_HUNG_AFTER = timedelta(minutes=10)  # a machine that loses power leaves its locks behind
MAX_ATTEMPTS = 3

# The lock keeps a worker from starting the job before our caller's changes are visible. Callers share it.
_EQUAL_WAITING_JOB = """
    SELECT * FROM jobs_job
    WHERE state = 'queued' AND kind = %s AND region_id IS NOT DISTINCT FROM %s
        AND incident_id IS NOT DISTINCT FROM %s AND params = %s
    ORDER BY id DESC LIMIT 1 FOR SHARE SKIP LOCKED
"""

_last_published: dict[str, object] = {}  # by kind of job

Work = Callable[[JobRun], dict[str, Any] | None]


@dataclass(frozen=True)
class JobKind:
    work: Work
    label: str
    queue: str

    @property
    def path(self) -> str:
        return f"{self.work.__module__}.{self.work.__name__}"

    def start(self, about: Incident | Region | None, actor: Actor, /, **params: Any) -> Job:
        """Queue it once the transaction commits. An equal job that is still waiting serves for both."""
        incident, region = (about, about.region) if isinstance(about, Incident) else (None, about)
        same = [self.path, region and region.pk, incident and incident.pk, json.dumps(params)]
        job = next(iter(Job.objects.raw(_EQUAL_WAITING_JOB, same)), None) or Job.objects.create(
            region=region,
            incident=incident,
            kind=self.path,
            params=params,
            label=self.label,
            queue=self.queue,
            actor_name=actor.name,
            actor_role=actor.role,
            language=translation.get_language() or "en",
            alive_at=timezone.now(),
        )
        transaction.on_commit(partial(_publish, job))
        return job


def job_kind(label: str, queue: str) -> Callable[[Work], JobKind]:
    """Make a module-level function a job. It may run again after a crash, so let it commit only once."""
    return lambda work: JobKind(work, label, queue)


def nudge(task: Any, *args: Any, queue: str) -> None:
    """Send a Celery task whose work is recorded in PostgreSQL, so a broker that is down loses nothing."""
    try:
        with app.connection_for_write(transport_options={"max_retries": 0}) as connection:
            task.apply_async(args, queue=queue, connection=connection)
    except (KombuError, RedisError, OSError) as error:
        logger.warning("%s waits for the broker: %s", task.name, error)


def _publish(job: Job) -> None:
    from dss.jobs.tasks import run_job  # it imports this module

    # A flood of reports shares one waiting job, and need not send a message each.
    this_second = (job.pk, job.alive_at, int(time.monotonic()))
    if _last_published.get(job.kind) != this_second:
        _last_published[job.kind] = this_second
        nudge(run_job, job.pk, queue=job.queue)


@transaction.atomic
def cancel_job(job: Job, actor: Actor) -> None:
    unfinished = Job.objects.filter(pk=job.pk, state__in=Job.UNFINISHED)
    if not unfinished.update(state=Job.State.CANCELLED, finished_at=timezone.now()):
        raise ConflictError(_("That work has already finished."))
    job.refresh_from_db()
    if about := job.incident or job.region:
        record(
            about, actor, "job.cancelled", gettext_noop("Cancelled: %(label)s"), label=str(job), job=job.pk
        )


def recover_jobs() -> None:
    """Queue again what a dead worker or an emptied Redis dropped."""
    now = timezone.now()
    silent = Job.objects.filter(state=Job.State.RUNNING, alive_at__lt=now - REQUEUE_AFTER)
    abandoned = silent.exclude(pk__in=jobs_with_a_live_worker(), alive_at__gt=now - PRESUMED_HUNG_AFTER)
    error = _("The worker stopped each time it tried this.")
    abandoned.filter(attempts__gte=MAX_ATTEMPTS).update(state=Job.State.FAILED, error=error, finished_at=now)
    abandoned.update(state=Job.State.QUEUED, progress=0)
    for job in Job.objects.filter(state=Job.State.QUEUED, alive_at__lt=now - REQUEUE_AFTER).order_by("id"):
        Job.objects.filter(pk=job.pk).update(alive_at=now)
        _publish(job)
