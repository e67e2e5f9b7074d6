"""The Tasks panel: responders, their history, and the figures for each kind of task."""

from dataclasses import asdict

from django.core.paginator import Paginator
from django.db.models import Count, Q
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from dss.accounts.access import Access
from dss.accounts.guards import RegionRequest, open_incident_of, region_action, region_page
from dss.dashboard.panels import form_panel, render_panel
from task_auction.engine.playbook import AFTER, Norm
from task_auction.forms import NormForm
from task_auction.layers import TASKS_MAP
from task_auction.models import Absence, Assignment, Kind, Worker
from task_auction.services import board, managing, progress
from task_auction.services.generating import norms_of
from task_auction.services.workers import workers_of

PAGE_SIZE = 48


@region_page()
def workers(request: RegionRequest) -> HttpResponse:
    incident, wanted = request.incident, request.GET.get("q", "").replace("\0", "").strip()
    finished = Q(assignments__incident=incident, assignments__state=Assignment.State.DONE)
    found = workers_of(request.region).filter(Q(name__icontains=wanted) | Q(team__icontains=wanted))
    page = Paginator(found.annotate(done=Count("assignments", filter=finished)), PAGE_SIZE).get_page(
        request.GET.get("page")
    )
    doing = {a.worker_id: a for a in board.live(incident).select_related("task")} if incident else {}
    absent = set(Absence.objects.filter(incident=incident).values_list("worker", flat=True))
    context = {
        "page": page,
        "rows": [(worker, doing.get(worker.pk), worker.pk in absent) for worker in page],
        "count": workers_of(request.region).count(),
        "wanted": wanted,
    }
    return render_panel(request, "tasks", "task_auction/workers.html", context, layers=TASKS_MAP)


@region_page()
def worker(request: RegionRequest, worker_id: int) -> HttpResponse:
    found = get_object_or_404(Worker.with_retired, region=request.region, pk=worker_id)
    history = found.assignments.select_related("task", "incident__region").defer("route")
    if request.incident:
        history = history.filter(incident=request.incident)
    context = {
        "worker": found,
        "page": Paginator(history, PAGE_SIZE).get_page(request.GET.get("page")),
        "is_absent": found.absences.filter(incident=request.incident).exists(),
    }
    return render_panel(
        request, "tasks", "task_auction/worker.html", context, layers=TASKS_MAP, params={"worker": worker_id}
    )


@region_action()
def duty(request: RegionRequest, worker_id: int) -> None:
    found = get_object_or_404(workers_of(request.region), pk=worker_id)
    progress.set_duty(open_incident_of(request), request.actor, found, "on_duty" in request.POST)


@region_page()
def norms(request: RegionRequest) -> HttpResponse:
    rows = [
        (Kind(kind), norm, [Kind(earlier).label for earlier in AFTER.get(kind, ())])
        for kind, norm in norms_of(request.region).items()
    ]
    context = {"rows": rows, "shift": board.shift_of(request.incident)}
    return render_panel(request, "tasks", "task_auction/norms.html", context, layers=TASKS_MAP)


@region_page(Access.MANAGE)
def norm(request: RegionRequest, kind: str) -> HttpResponse:
    if kind not in Kind.values:
        raise Http404
    return form_panel(
        request,
        "tasks",
        str(Kind(kind).label),
        NormForm(request.POST or None, initial=asdict(norms_of(request.region)[kind])),
        lambda values: managing.save_norm(request.region, request.actor, kind, Norm(**values)),
        back=reverse("task_auction:norms", args=[request.region.slug]),
        layers=TASKS_MAP,
    )
