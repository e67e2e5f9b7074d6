"""The leader's phone page."""

import json

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.views.decorators.gzip import gzip_page

from dss.accounts.access import Access
from dss.accounts.guards import LinkRequest, link_page
from dss.accounts.links import link_key
from dss.accounts.models import PersonalLink
from dss.field.polls import PhonePoll
from dss.queries import CompiledQuery
from dss.regions.models import Group
from shelters.models import Arrival
from shelters.services.route_view import route_by_link_key, route_context, route_of
from shelters.services.sharing import invitation


@CompiledQuery
def _group_of_link(link_id: int) -> QuerySet[Group]:
    return Group.with_retired.filter(leader__link=link_id)


@CompiledQuery
def _arrival(incident_id: int, group_id: int) -> QuerySet[Arrival]:
    return Arrival.objects.filter(incident=incident_id, group=group_id)


def group_led_by(link: PersonalLink) -> Group:
    if (group := _group_of_link.first(link.pk)) is None:
        raise Http404
    return group


@link_page(Access.LEADER)
@gzip_page
def leader_page(request: LinkRequest) -> HttpResponse:
    group, incident = group_led_by(request.link), request.incident
    context: dict[str, object] = {"group": group, **invitation(request.link, group, incident)}
    if incident and (route := route_of(incident, group.pk)):
        context |= route_context(incident, route)
        context["arrival"] = _arrival.first(incident.pk, group.pk)
    return render(request, "shelters/leader.html", context)


def _route_json(token: str) -> str | None:
    is_valid, route = route_by_link_key(link_key(token) or "")
    return json.dumps({"route": route}, separators=(",", ":")) if is_valid else None


ROUTE = PhonePoll("route.json", _route_json, "application/json", Access.LEADER)
