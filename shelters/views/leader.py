"""The leader's phone page."""

from typing import Any

import orjson
from django.db.models import Exists, OuterRef, QuerySet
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
from shelters.services.route_view import route_context, route_of, routes_by_link_key
from shelters.services.sharing import invitation


@CompiledQuery
def _group_of_link(link_id: int) -> QuerySet[Any]:
    arrivals = Arrival.objects.filter(group=OuterRef("pk"), incident__closed_at=None)
    return Group.with_retired.filter(leader__link=link_id).annotate(has_arrived=Exists(arrivals))


@CompiledQuery
def _arrival(incident_id: int, group_id: int) -> QuerySet[Arrival]:
    return Arrival.objects.filter(incident=incident_id, group=group_id)


def group_led_by(link: PersonalLink) -> Any:
    """With `has_arrived`, which spares most pages a query."""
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
        context["arrival"] = _arrival.first(incident.pk, group.pk) if group.has_arrived else None
    return render(request, "shelters/leader.html", context)


def _routes_json(tokens: list[str]) -> list[str | None]:
    keys = [link_key(token) or "" for token in tokens]
    routes = routes_by_link_key(keys)
    return [orjson.dumps({"route": routes[key]}).decode() if key in routes else None for key in keys]


ROUTE = PhonePoll(
    "route.json", lambda token: _routes_json([token])[0], "application/json", Access.LEADER, _routes_json
)
