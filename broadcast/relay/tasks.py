from typing import Any

from django.utils.translation import gettext_noop

from broadcast.relay.models import RelayStudy
from broadcast.relay.services import check_phones, run_study
from dss.accounts.actors import Actor
from dss.celery import PLANNING
from dss.jobs.models import Job
from dss.jobs.running import JobRun
from dss.jobs.services import job_kind
from dss.regions.models import Region


@job_kind(gettext_noop("Simulating the relay"), PLANNING)
def simulate(run: JobRun) -> dict[str, Any]:
    return {"study": run_study(run.region, run.actor, run.progress, **run.params).pk}


def start_study(region: Region, actor: Actor, settings: dict[str, int]) -> Job:
    check_phones(region, RelayStudy(**settings).phones)
    return simulate.start(region, actor, **settings)
