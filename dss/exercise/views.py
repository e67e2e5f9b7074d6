from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from dss.accounts.guards import RegionRequest, region_action
from dss.exercise import tasks
from dss.exercise.services import next_step
from dss.exercise.steps import THE_END


@region_action()
def advance(request: RegionRequest) -> HttpResponse:
    step = next_step(request.region)
    tasks.play.start(request.region, request.actor, order=step.order)
    url = reverse(step.url_name, args=[request.region.slug])
    return redirect(f"{url}?incident={request.incident.pk}" if step is THE_END and request.incident else url)
