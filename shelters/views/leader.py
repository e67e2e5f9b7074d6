"""The leader's phone page."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.gzip import gzip_page

from dss.accounts.access import Access
from dss.accounts.guards import LinkRequest, link_page
from dss.field.sketch import route_sketch
from leaders.models import Leader
from shelters.services.summary import current_plan


@link_page(Access.LEADER)
@gzip_page
def leader_page(request: LinkRequest) -> HttpResponse:
    group = get_object_or_404(Leader, link=request.link).group
    plan = current_plan(request.incident)
    party = plan.parties.filter(group=group).order_by("-people").first() if plan else None
    context = {"group": group, "party": party}
    if party and party.length_m and party.geometry and party.arrive_s:
        context["sketch"] = route_sketch(request.region, party.geometry, party.street_ids)
        context["walk_s"] = party.arrive_s - party.depart_s
    return render(request, "shelters/leader.html", context)
