"""The leader's phone page."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.gzip import gzip_page

from dss.accounts.access import Access
from dss.accounts.guards import LinkRequest, classified, link_page
from dss.accounts.links import link_key
from dss.api.errors import error_body
from dss.regions.models import Group
from shelters.services.route_view import route_by_link_key, route_context, route_of
from shelters.services.sharing import invitation


@link_page(Access.LEADER)
@gzip_page
def leader_page(request: LinkRequest) -> HttpResponse:
    group, incident = get_object_or_404(Group.with_retired, leader__link=request.link), request.incident
    context: dict[str, object] = {"group": group, **invitation(request.link, group, incident)}
    if incident and (route := route_of(incident, group.pk)):
        context |= route_context(incident, route)
        context["arrival"] = incident.arrivals.filter(group=group).select_related("shelter").first()
    return render(request, "shelters/leader.html", context)


def _route_json(request: HttpRequest, token: str) -> HttpResponse:
    """The route alone, at the least cost: one query and one read of the store."""
    is_valid, route = route_by_link_key(link_key(token) or "")
    if not is_valid:
        return JsonResponse(error_body("not_found", "This link is not valid."), status=404)
    return JsonResponse({"route": route}, headers={"Cache-Control": "no-store"})


route_json = classified(_route_json, Access.LEADER, Access.LEADER)
