"""Setting an exercise, and watching it."""

from typing import Any

from django.db.models import Prefetch
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from dss.accounts.access import Access
from dss.accounts.guards import RegionRequest, region_page
from dss.dashboard.charts import LineChart, Series
from dss.dashboard.panels import form_panel, render_panel
from firesim.forms import ExerciseForm, compass_point
from firesim.models import Run
from firesim.services.outbreaks import start_exercise
from firesim.views.situation import missing_tables

LISTED = 10
CHART_POINTS = 60


def _chart(runs: list[Run], minutes: int, start_after_minutes: int) -> LineChart:
    shown = [*range(0, minutes, max(1, minutes // CHART_POINTS)), minutes]
    return LineChart(
        [Series(str(run), [(minute, run.loss_m2[minute]) for minute in shown]) for run in runs],
        _("Minutes since the outbreak"),
        _("Floor area burnt (m²)"),
        marks=[(start_after_minutes, "")] if start_after_minutes < minutes else [],
    )


@region_page()
def exercises(request: RegionRequest) -> HttpResponse:
    """The one that `?exercise=` names, or the newest."""
    stored = request.region.fire_exercises.prefetch_related(Prefetch("runs", Run.objects.defer("frames")))
    listed, wanted = list(stored[:LISTED]), request.GET.get("exercise", "")
    exercise = get_object_or_404(stored, pk=wanted) if wanted.isdecimal() else next(iter(listed), None)
    context: dict[str, Any] = {"exercise": exercise, "listed": listed, "missing": missing_tables(request)}
    if exercise is None:
        return render_panel(request, "fire", "firesim/exercises.html", context, layers=("water_points",))
    runs = {run.method: run for run in exercise.runs.all()}
    shown = runs.get(request.GET.get("method", ""), runs[Run.Method.BEST])
    context |= {
        "runs": runs,
        "shown": shown,
        "worst_m2": max(run.burnt_floor_area_m2 for run in runs.values()),
        "wind_from": compass_point(exercise.wind_from_deg),
        "chart": _chart(list(runs.values()), exercise.minutes, exercise.start_after_minutes),
    }
    return render_panel(
        request,
        "fire",
        "firesim/exercises.html",
        context,
        layers=("water_points", "fire_replay"),
        params={"run": shown.pk},
        focus=tuple(exercise.extent),
    )


@region_page(Access.MANAGE)
def new_exercise(request: RegionRequest) -> HttpResponse:
    return form_panel(
        request,
        "fire",
        _("New fire exercise"),
        ExerciseForm(request.POST or None),
        lambda values: start_exercise(request.region, request.actor, **values),
        intro=_("The same invented fire is fought under every commander. Nothing is sent to any phone."),
        submit=_("Run the exercise"),
        back=reverse("firesim:exercises", args=[request.region.slug]),
        layers=("water_points",),
    )
