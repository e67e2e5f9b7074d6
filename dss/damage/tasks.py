from django.utils.translation import gettext_noop

from dss.celery import URGENT
from dss.incidents.models import Event
from dss.incidents.services import current_incident, require_open
from dss.jobs.running import JobRun
from dss.jobs.services import job_kind


@job_kind(gettext_noop("Estimating the damage"), URGENT)
def estimate(run: JobRun) -> None:
    from dss.damage.services.estimate import estimate_damage

    estimate_damage(run.incident, run.actor)


@job_kind(gettext_noop("Staging the earthquake drill"), URGENT)
def stage_drill(run: JobRun) -> None:
    from dss.damage.services.drill import run_earthquake_drill

    require_open(run.incident)
    run_earthquake_drill(run.region, run.actor)


def follow_curves(event: Event) -> None:
    incident = current_incident(event.region)
    if incident and hasattr(incident, "shaking"):
        estimate.start(incident, event.actor)
