"""The engine is imported inside each task, to keep numba out of the web server's start-up."""

import contextlib
from typing import Any

from django.utils.translation import gettext_noop

from dss.celery import PLANNING, URGENT, app
from dss.errors import ConflictError
from dss.incidents.models import Incident
from dss.jobs.running import JobRun
from dss.jobs.services import job_kind
from dss.regions.models import Building


@job_kind(gettext_noop("Predicting the fires"), URGENT)
def assess_fires(run: JobRun) -> dict[str, Any]:
    from firesim.services.assessment import assess

    return {"burning": assess(run.incident).burning}


@job_kind(gettext_noop("Playing the fire exercise"), PLANNING)
def play_exercise(run: JobRun) -> dict[str, Any]:
    from firesim.services.exercises import run_exercise
    from firesim.services.outbreaks import likely_outbreaks

    settings = dict(run.params)
    marked, count = settings.pop("buildings"), settings.pop("outbreaks")
    fires = list(Building.with_retired.filter(pk__in=marked).order_by("ref"))
    fires = fires or likely_outbreaks(run.region, count, settings["seed"])
    return {"exercise": run_exercise(run.region, run.actor, fires, progress=run.progress, **settings).pk}


@app.task
def follow_fires() -> None:
    """Fire moves on when nobody reports anything."""
    from firesim.services.assessment import assess

    for incident in Incident.objects.filter(closed_at=None, fire_outlook__burning__gt=0):
        with contextlib.suppress(ConflictError):  # it was closed meanwhile
            assess(incident)
