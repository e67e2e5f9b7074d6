"""The Evacuation panel's pages about shelters."""

from django.contrib.gis.db.models import Extent
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from dss.accounts.guards import RegionRequest, region_page
from dss.dashboard.panels import render_panel
from shelters.models import Party, Shelter
from shelters.services import summary
from shelters.views.plan import PLAN_LAYERS


@region_page()
def shelters(request: RegionRequest) -> HttpResponse:
    fills = summary.shelter_fills(request.region, summary.current_plan(request.incident))
    context = {
        "page": Paginator(fills, 50).get_page(request.GET.get("page")),
        "promised": sum(fill.promised for fill in fills),
        "full": sum(fill.is_full for fill in fills),
        "unknown": sum(fill.shelter.open and fill.shelter.capacity is None for fill in fills),
        **summary.region_totals(request.region),
    }
    return render_panel(
        request, "evacuation", "shelters/shelters.html", context, layers=("hazard", "shelters")
    )


@region_page()
def shelter(request: RegionRequest, shelter_id: int) -> HttpResponse:
    shown = get_object_or_404(Shelter.with_retired, region=request.region, pk=shelter_id)
    plan = summary.current_plan(request.incident)
    parties = plan.parties.filter(shelter=shown) if plan else Party.objects.none()
    context = {
        "shelter": shown,
        "promised": summary.promised_places(plan).get(shown.pk, 0),
        "page": Paginator(parties.select_related("group").order_by("arrive_s"), 50).get_page(
            request.GET.get("page")
        ),
    }
    return render_panel(
        request,
        "evacuation",
        "shelters/shelter.html",
        context,
        layers=PLAN_LAYERS,
        params={"shelter": shown.pk},
        focus=parties.aggregate(box=Extent("geometry"))["box"] or shown.geometry.extent,
    )
