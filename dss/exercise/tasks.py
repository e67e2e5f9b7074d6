from typing import Any

from django.utils.translation import gettext_noop

from dss.celery import URGENT
from dss.exercise.services import play_step
from dss.jobs.running import JobRun
from dss.jobs.services import job_kind


@job_kind(gettext_noop("Playing the exercise"), URGENT)
def play(run: JobRun) -> dict[str, Any]:
    return {"incident": play_step(run.region, run.actor, run.params["order"]).pk}
