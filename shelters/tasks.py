from datetime import timedelta
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_noop

from dss.celery import URGENT
from dss.jobs.models import Job
from dss.jobs.running import JobRun
from dss.jobs.services import job_kind
from dss.jobs.turns import taking_turns
from shelters.services import rerouting
from shelters.services.planning import make_plan

REST_BETWEEN_ROUNDS_S = 0.5  # a round costs much the same for ten reports as for one
FALLBACKS_WAIT_AT_MOST = timedelta(minutes=1)


@job_kind(gettext_noop("Planning the evacuation"), URGENT)
def plan_evacuation(run: JobRun) -> dict[str, Any]:
    plan = make_plan(run.incident, run.actor, run.params["method"], run.progress)
    return {"plan": plan.pk, "people": plan.people, "safe": plan.safe}


@job_kind(gettext_noop("Finding new routes"), URGENT)
def reroute(run: JobRun) -> dict[str, Any]:
    with taking_turns(run, REST_BETWEEN_ROUNDS_S):
        groups = rerouting.reroute(run.incident, run.actor, reconsider=run.params["reconsider"])
        if is_due := _fallbacks_are_due(run):
            rerouting.renew_fallbacks(run.incident)
    return {"groups": len(groups), "renewed_fallbacks": is_due}


def _fallbacks_are_due(run: JobRun) -> bool:
    """Main routes come first: in a flood of reports, fallbacks wait for its end or for their longest wait."""
    rounds = run.incident.jobs.filter(kind=run.job.kind)
    recent = rounds.filter(finished_at__gt=timezone.now() - FALLBACKS_WAIT_AT_MOST)
    is_last = not rounds.filter(state__in=Job.UNFINISHED, pk__gt=run.job.pk).exists()
    return is_last or not recent.filter(result__renewed_fallbacks=True).exists()
