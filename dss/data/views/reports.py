"""An incident's reports and results."""

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from dss.accounts.guards import RegionRequest, region_page
from dss.data import exports, reports
from dss.errors import ConflictError
from dss.incidents.models import Incident


def incident_to_report(request: RegionRequest) -> Incident:
    """The incident in view, or else the last one."""
    if incident := request.incident or request.region.incidents.first():
        return incident
    raise ConflictError(_("There has been no incident or drill yet, so there is nothing to report."))


@region_page()
def situation(request: RegionRequest) -> HttpResponse:
    incident = incident_to_report(request)
    context = {"title": _("Situation report"), "report": reports.situation(incident)}
    return render(request, "data/report.html", context | {"incident": incident, "region": request.region})


@region_page()
def after_action(request: RegionRequest) -> HttpResponse:
    incident = incident_to_report(request)
    context = {"title": _("After-action report"), "report": reports.after_action(incident)}
    return render(request, "data/report.html", context | {"incident": incident, "region": request.region})


@region_page()
def download_result(request: RegionRequest, key: str, suffix: str) -> HttpResponse:
    return exports.result_download(incident_to_report(request), request.actor, key, suffix)
