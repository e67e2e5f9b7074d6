"""What the frame around every panel reports: running work, services that are down, and change."""

from datetime import timedelta

from django.db.models import Count, Max, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from dss.jobs.health import queue_health
from dss.jobs.models import Job
from dss.regions.models import Region

FAILURE_SHOWN_FOR = timedelta(minutes=2)


def visible_jobs(region: Region) -> list[Job]:
    """Unfinished work, and recent failures that no later attempt has followed."""
    recent = Q(finished_at__gt=timezone.now() - FAILURE_SHOWN_FOR)
    jobs = list(region.jobs.filter(Q(state__in=Job.UNFINISHED) | recent).defer("result", "params")[:20])
    latest = {job.kind: job for job in reversed(jobs)}
    return [
        job
        for job in jobs
        if not job.is_finished or (job.state == Job.State.FAILED and latest[job.kind] is job)
    ]


def services_down() -> list[str]:
    health = queue_health()
    if not health["redis"]:
        return [_("Redis is down. Leaders still get their routes; new plans wait until it is back.")]
    notices = {
        "urgent_worker": _(
            "The urgent worker is down. Leaders still get their routes; new plans and alerts wait."
        ),
        "planning_worker": _("The planning worker is down. Studies and imports wait until it is back."),
    }
    return [notice for service, notice in notices.items() if not health[service]]


def pulse(region: Region) -> str:
    """Changes whenever an open page should be drawn again."""
    # The count catches an event that commits after one with a higher id.
    events = region.events.aggregate(last=Max("id"), count=Count("id"))
    jobs = [f"{job.pk}{job.state}{job.progress:.2f}" for job in visible_jobs(region)]
    health = "".join(str(int(up)) for up in queue_health().values())
    return " ".join([f"{events['last']}/{events['count']}", str(region.data_version), health, *jobs])
