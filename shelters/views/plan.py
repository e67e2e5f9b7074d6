"""The Evacuation panel: the plan, and one group's part in it."""

from typing import Any

from django.contrib.gis.db.models import Extent
from django.db.models import Sum
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from dss.accounts.access import Access
from dss.accounts.guards import RegionRequest, region_action, region_page
from dss.dashboard.panels import form_panel, render_panel
from dss.incidents.models import Incident
from dss.incidents.services import open_incident
from dss.regions.models import District, Group
from leaders.models import Leader
from leaders.services import appoint_leader
from shelters import tasks
from shelters.forms import LeaderForm
from shelters.models import Plan
from shelters.services import summary
from shelters.services.geojson import plan_features

PLAN_LAYERS = ("hazard", "routes", "groups", "shelters", "closures")
DISTRICTS_SHOWN = 6


@region_page()
def evacuation(request: RegionRequest) -> HttpResponse:
    plan = summary.current_plan(request.incident)
    if plan is None:
        context = {
            "missing": summary.missing_for_a_plan(request.region),
            **summary.region_totals(request.region),
        }
        return render_panel(request, "evacuation", "shelters/no_plan.html", context, layers=PLAN_LAYERS)
    districts = summary.district_results(plan)
    sheltered = plan.parties.exclude(shelter=None).aggregate(people=Sum("safe", default=0))["people"]
    context = {
        "plan": plan,
        "late": plan.people - plan.safe,
        "gain": plan.safe - (plan.first_come_safe or 0),
        "sheltered": sheltered,
        "on_dry_ground": plan.safe - sheltered,
        "worst_districts": districts[:DISTRICTS_SHOWN],
        "other_districts": districts[DISTRICTS_SHOWN:],
        "is_outdated": plan.is_outdated,
    }
    return render_panel(request, "evacuation", "shelters/plan.html", context, layers=PLAN_LAYERS)


@region_action()
def start_plan(request: RegionRequest) -> None:
    incident = request.incident or open_incident(request.region, request.actor, Incident.Kind.DRILL)
    tasks.plan_evacuation.start(incident, request.actor, method=request.POST.get("method", Plan.Method.BEST))


@region_page()
def download(request: RegionRequest, plan_id: int) -> HttpResponse:
    plan = get_object_or_404(Plan, incident__region=request.region, pk=plan_id)
    return JsonResponse(
        {"type": "FeatureCollection", "features": plan_features(plan.parties.all())},
        content_type="application/geo+json",
        headers={
            "Content-Disposition": f'attachment; filename="{request.region.slug}-plan-{plan.pk}.geojson"'
        },
    )


@region_page()
def district(request: RegionRequest, district_id: int) -> HttpResponse:
    shown = get_object_or_404(District.with_retired, region=request.region, pk=district_id)
    plan = summary.current_plan(request.incident)
    context = {"district": shown, "groups": summary.group_results(plan, shown) if plan else []}
    return render_panel(
        request,
        "evacuation",
        "shelters/district.html",
        context,
        layers=PLAN_LAYERS,
        focus=shown.geometry.extent,
    )


@region_page()
def group(request: RegionRequest, group_id: int) -> HttpResponse:
    shown = get_object_or_404(Group.with_retired, region=request.region, pk=group_id)
    plan = summary.current_plan(request.incident)
    parties = plan.parties.filter(group=shown).select_related("shelter").order_by("-people") if plan else None
    routes_extent = parties.aggregate(box=Extent("geometry"))["box"] if parties else None
    context: dict[str, Any] = {
        "group": shown,
        "parties": parties,
        "leader": Leader.objects.filter(group=shown).first(),
    }
    if incident := request.incident:
        context["pin"] = incident.pins.filter(group=shown).first()
        context["arrival"] = incident.arrivals.filter(group=shown).first()
    return render_panel(
        request,
        "evacuation",
        "shelters/group.html",
        context,
        layers=PLAN_LAYERS,
        params={"group": shown.pk},
        focus=routes_extent or shown.geometry.extent,
    )


@region_page(Access.MANAGE)
def appoint(request: RegionRequest, group_id: int) -> HttpResponse:
    led = get_object_or_404(Group, region=request.region, pk=group_id)
    return form_panel(
        request,
        "evacuation",
        _("A leader for %(group)s") % {"group": led},
        LeaderForm(request.POST or None),
        lambda values: appoint_leader(led, request.actor, **values),
        intro=_("They get a personal link that shows this group's destination and route."),
        back=reverse("shelters:group", args=[request.region.slug, led.pk]),
        layers=PLAN_LAYERS,
    )
