from django.http import HttpRequest, JsonResponse
from django.shortcuts import get_object_or_404

from dss.accounts.guards import RegionRequest, public_page, region_action
from dss.jobs import health
from dss.jobs.services import cancel_job


@region_action()
def cancel(request: RegionRequest, job_id: int) -> None:
    cancel_job(get_object_or_404(request.region.jobs, pk=job_id), request.actor)


@public_page
def healthz(request: HttpRequest) -> JsonResponse:
    """200 while routes can be served, which takes only the database."""
    services = {"database": health.database_answers(), **health.queue_health()}
    status = "ok" if all(services.values()) else "degraded" if services["database"] else "down"
    return JsonResponse({"status": status, "services": services}, status=503 if status == "down" else 200)
