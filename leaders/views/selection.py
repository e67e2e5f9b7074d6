"""The Leaders panel: the selection, its candidates and its venues."""

from typing import Any

from django.contrib.gis.db.models import Extent
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from dss.accounts.access import Access
from dss.accounts.guards import RegionRequest, region_action, region_page
from dss.dashboard.panels import form_panel, render_panel
from dss.errors import InputError
from leaders import tasks
from leaders.forms import OptionsForm
from leaders.models import Affinity, Candidate, Selection, Venue, Visit
from leaders.services.appointing import groups_without_leader, leaders_of
from leaders.services.assigning import propose_groups
from leaders.services.selecting import (
    Options,
    affinities,
    current_rows,
    current_selection,
    missing_for_a_selection,
    pin_candidate,
)

LAYERS = ("hazard", "venues")
PAGE_ROWS = 40
PINS = {"in": True, "out": False, "free": None}


@region_page()
def selection(request: RegionRequest) -> HttpResponse:
    region, shown = request.region, current_selection(request.region)
    if shown is None:
        context = {"missing": missing_for_a_selection(region), "leaders": leaders_of(region).count()}
        return render_panel(request, "leaders", "leaders/no_selection.html", context, layers=LAYERS)
    counts = shown.leaders_by_method
    short = Venue.with_retired.filter(region=region, ref__in=shown.uncoverable)
    details = {
        "selection": shown,
        "chosen": counts[shown.method],
        "venues": len(shown.coverage),
        "covered": len(shown.coverage) - len(shown.uncoverable),
        "uncoverable": sorted(((v, shown.coverage.get(v.ref, 0)) for v in short), key=lambda row: row[1]),
        "methods": [(key, label, counts[key]) for key, label in Selection.Method.choices if key in counts],
        "most": max(counts.values()),
        "leaders": leaders_of(region).count(),
        "unled": groups_without_leader(region).count(),
        "proposal": propose_groups(shown),
    }
    return render_panel(request, "leaders", "leaders/selection.html", details, layers=LAYERS)


@region_page(Access.MANAGE)
def options(request: RegionRequest) -> HttpResponse:
    form = OptionsForm(request.POST or None, Options.like(current_selection(request.region)))
    return form_panel(
        request,
        "leaders",
        _("How to choose"),
        form,
        lambda values: tasks.start_choosing(request.region, request.actor, form.options()),
        intro=_("This makes a proposal. Today's leaders stay until you appoint others."),
        submit=_("Choose the leaders"),
        layers=LAYERS,
    )


@region_action()
def choose(request: RegionRequest) -> None:
    tasks.start_choosing(request.region, request.actor, Options.like(current_selection(request.region)))


@region_action()
def appoint(request: RegionRequest, selection_id: int) -> None:
    shown = get_object_or_404(Selection, region=request.region, pk=selection_id)
    tasks.appoint.start(request.region, request.actor, selection=shown.pk, release="release" in request.POST)


def _candidates(request: RegionRequest, shown: Selection | None) -> QuerySet[Any]:
    chosen = shown.chosen.all() if shown else Candidate.objects.none()
    everyone = Candidate.objects.filter(region=request.region).select_related("pin")
    return everyone.annotate(is_chosen=Exists(chosen.filter(pk=OuterRef("pk"))))


@region_page(Access.MANAGE)
def candidates(request: RegionRequest) -> HttpResponse:
    search = request.GET.get("q", "").strip()
    found = _candidates(request, current_selection(request.region))
    found = found.filter(Q(name__icontains=search) | Q(ref=search)).order_by(
        "pin", "-is_chosen", "name", "pk"
    )
    context = {"search": search, "page": Paginator(found, PAGE_ROWS).get_page(request.GET.get("page"))}
    return render_panel(request, "leaders", "leaders/candidates.html", context, layers=LAYERS)


@region_page(Access.MANAGE)
def candidate(request: RegionRequest, candidate_id: int) -> HttpResponse:
    region, shown = request.region, current_selection(request.region)
    person = get_object_or_404(_candidates(request, shown), pk=candidate_id)
    found, estimated = affinities(region, Options.like(shown), pk=person.pk)
    haunts = Venue.objects.filter(region=region, ref__in=[venue for _who, venue in found])
    rows = [(v, found[person.ref, v.ref], (person.ref, v.ref) in estimated) for v in haunts]
    context = {
        "candidate": person,
        "haunts": sorted(rows, key=lambda row: -row[1]),
        "leader": leaders_of(region).filter(candidate=person).first(),
    }
    focus = haunts.aggregate(box=Extent("geometry"))["box"]
    return render_panel(request, "leaders", "leaders/candidate.html", context, layers=LAYERS, focus=focus)


@region_action()
def pin(request: RegionRequest, candidate_id: int) -> None:
    person = get_object_or_404(Candidate, region=request.region, pk=candidate_id)
    if request.POST.get("to") not in PINS:
        raise InputError(_("Force the candidate in or out, or leave it to the solver."))
    pin_candidate(person, request.actor, PINS[request.POST["to"]])
    if shown := current_selection(request.region):
        tasks.start_choosing(request.region, request.actor, Options.like(shown))


@region_page()
def venue(request: RegionRequest, venue_id: int) -> HttpResponse:
    region, shown = request.region, current_selection(request.region)
    place = get_object_or_404(Venue.with_retired, region=region, pk=venue_id)
    seen = [
        current_rows(model, region).filter(venue=place).values("candidate") for model in (Affinity, Visit)
    ]
    visitors = _candidates(request, shown).filter(Q(pk__in=seen[0]) | Q(pk__in=seen[1]))
    found, _estimated = affinities(region, Options.like(shown), pk__in=visitors.values("pk"))
    rows = [(visitor, found.get((visitor.ref, place.ref), 0)) for visitor in visitors]
    context = {
        "venue": place,
        "selection": shown,
        "coverage": shown.coverage.get(place.ref) if shown else None,
        "visitors": sorted(rows, key=lambda row: -row[1]),
    }
    return render_panel(
        request, "leaders", "leaders/venue.html", context, layers=LAYERS, focus=place.geometry.extent
    )
