"""The leader's phone page."""

import json

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.gzip import gzip_page

from dss.accounts.access import Access
from dss.accounts.guards import LinkRequest, link_page
from dss.accounts.links import link_key
from dss.field.polls import PhonePoll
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


def _route_json(token: str) -> str | None:
    is_valid, route = route_by_link_key(link_key(token) or "")
    return json.dumps({"route": route}, separators=(",", ":")) if is_valid else None


ROUTE = PhonePoll("route.json", _route_json, "application/json", Access.LEADER)
