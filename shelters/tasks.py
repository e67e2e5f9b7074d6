from typing import Any

from django.utils.translation import gettext_noop

from dss.celery import URGENT
from dss.jobs.running import JobRun
from dss.jobs.services import job_kind
from shelters.services.planning import make_plan


@job_kind(gettext_noop("Planning the evacuation"), URGENT)
def plan_evacuation(run: JobRun) -> dict[str, Any]:
    plan = make_plan(run.incident, run.actor, run.params["method"], run.progress)
    return {"plan": plan.pk, "people": plan.people, "safe": plan.safe}
