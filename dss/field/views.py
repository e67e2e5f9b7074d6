import time

from django.db import connection
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseNotFound
from django.shortcuts import get_object_or_404

from dss.accounts import links
from dss.accounts.access import Access
from dss.accounts.guards import RegionRequest, classified, open_incident_of, region_action, region_page
from dss.accounts.models import PersonalLink
from dss.field import reports
from dss.field.models import Report


def _pulse(request: HttpRequest, token: str) -> HttpResponse:
    """The page's version and the server's time. Every phone asks every few seconds, so it skips the ORM."""
    row = None
    if key := links.link_key(token):
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT page_version FROM accounts_personallink WHERE key = %s AND revoked_at IS NULL", [key]
            )
            row = cursor.fetchone()
    if row is None:
        return HttpResponseNotFound()
    return HttpResponse(
        f"{row[0]} {time.time():.1f}", content_type="text/plain", headers={"Cache-Control": "no-store"}
    )


pulse = classified(_pulse, Access.LINK, Access.LINK)


@region_action()
def revoke_link(request: RegionRequest, link_id: int) -> None:
    links.revoke_link(get_object_or_404(PersonalLink, region=request.region, pk=link_id), request.actor)


@region_action()
def renew_link(request: RegionRequest, link_id: int) -> None:
    links.renew_link(get_object_or_404(PersonalLink, region=request.region, pk=link_id), request.actor)


@region_action()
def confirm_report(request: RegionRequest, report_id: int) -> None:
    reports.confirm_report(get_object_or_404(open_incident_of(request).reports, pk=report_id), request.actor)


@region_action()
def dismiss_report(request: RegionRequest, report_id: int) -> None:
    reports.dismiss_report(get_object_or_404(open_incident_of(request).reports, pk=report_id), request.actor)


@region_page()
def photo(request: RegionRequest, report_id: int) -> FileResponse:
    report = get_object_or_404(
        Report.objects.exclude(photo=""), incident__region=request.region, pk=report_id
    )
    return FileResponse(report.photo.open(), content_type="image/jpeg")
