"""Seeing and changing what the estimates assume: vulnerability curves, and the survival model."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from dss.accounts.access import Access
from dss.accounts.guards import RegionRequest, region_action, region_page
from dss.damage.engine.vulnerability import ASSUMED, Vulnerability, shares_damaged
from dss.damage.services.curves import curves_of, reset_curves, save_curve
from dss.dashboard.charts import LineChart, Series
from dss.dashboard.panels import form_panel, render_panel
from dss.errors import InputError
from dss.regions.models import Structure
from sar_allocation.engine.survival import TIME_PEAKS, SurvivalModel
from sar_allocation.forms import DAMAGE_SETS, CurveForm, RulesForm, SetsForm
from sar_allocation.services.survival import save_survival_model, survival_model

CHARTED_DESTROYED_SHARE = 0.2
LAYERS = ["damage"]


def _structure(name: str) -> Structure:
    if name not in Structure.values:
        raise Http404
    return Structure(name)


def _back(request: RegionRequest) -> str:
    return reverse("sar_allocation:model", args=[request.region.slug])


def _survival_chart(survival: SurvivalModel, lines: list[tuple[Any, str, float]]) -> LineChart:
    hours = [0, *survival.time_peaks_h]
    series = [
        Series(label, list(zip(hours, 100 * survival.chance(structure, destroyed, hours), strict=True)))
        for label, structure, destroyed in lines
    ]
    return LineChart(series, _("hours since the quake"), _("% alive"))


@region_page()
def model(request: RegionRequest) -> HttpResponse:
    curves, survival, mmi = curves_of(request.region), survival_model(request.region), np.linspace(6, 12, 25)
    heavy = [
        Series(s.label, list(zip(mmi, 100 * shares_damaged(curves[s], mmi)[:, 2], strict=True)))
        for s in Structure
    ]
    context = {
        "curves": [
            (structure, curves[structure], curves[structure] != ASSUMED[structure]) for structure in Structure
        ],
        "damage_chart": LineChart(heavy, "MMI", _("% heavily damaged")),
        "survival_chart": _survival_chart(
            survival, [(s.label, s, CHARTED_DESTROYED_SHARE) for s in Structure]
        ),
        "decline": next((name for name, peaks in TIME_PEAKS.items() if peaks == survival.time_peaks_h), ""),
    }
    return render_panel(request, "rescue", "sar_allocation/model.html", context, layers=LAYERS)


@region_page(Access.MANAGE)
def curve(request: RegionRequest, structure: str) -> HttpResponse:
    title = _("Vulnerability: %(structure)s") % {"structure": _structure(structure).label}
    form = CurveForm(request.POST or None, initial=asdict(curves_of(request.region)[structure]))

    def save(values: dict[str, Any]) -> None:
        save_curve(request.region, request.actor, structure, Vulnerability(**values))

    return form_panel(request, "rescue", title, form, save, back=_back(request), layers=LAYERS)


@region_page(Access.MANAGE)
def sets(request: RegionRequest) -> HttpResponse:
    survival = survival_model(request.region)
    form = SetsForm(request.POST or None, model=survival)
    return form_panel(
        request,
        "rescue",
        _("What counts as late, and as high damage"),
        form,
        lambda _values: save_survival_model(request.region, request.actor, replace(survival, **form.peaks())),
        intro=_("Each set holds fully at its figure, and fades into its neighbours."),
        back=_back(request),
        layers=LAYERS,
    )


@region_page()
def rules(request: RegionRequest, structure: str) -> HttpResponse:
    label, survival = _structure(structure).label, survival_model(request.region)
    form = RulesForm(request.POST or None, model=survival, structure=structure)
    if form.is_valid():
        try:
            changed = replace(survival, rules={**survival.rules, structure: form.rules()})
            save_survival_model(request.region, request.actor, changed)
        except InputError as error:
            form.add_error(None, str(error))
        else:
            return redirect(_back(request))
    lines = [(name, structure, share) for name, share in zip(DAMAGE_SETS, survival.damage_peaks, strict=True)]
    context = {
        "label": label,
        "form": form,
        "rows": zip(survival.time_peaks_h, form.by_time(), strict=True),
        "damage_sets": DAMAGE_SETS,
        "chart": _survival_chart(survival, lines),
    }
    return render_panel(request, "rescue", "sar_allocation/rules.html", context, layers=LAYERS)


@region_action()
def choose_decline(request: RegionRequest, decline: str) -> None:
    if decline not in TIME_PEAKS:
        raise Http404
    changed = replace(survival_model(request.region), time_peaks_h=TIME_PEAKS[decline])
    save_survival_model(request.region, request.actor, changed)


@region_action()
def reset(request: RegionRequest) -> None:
    reset_curves(request.region, request.actor)
    save_survival_model(request.region, request.actor, SurvivalModel())
