"""What the Overview says about the evacuation."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext as _

from dss.dashboard.cards import Card
from dss.dashboard.tags import number
from dss.field.models import Report
from dss.incidents.models import Incident
from dss.regions.models import Region
from shelters.services.obstacles import EVACUATION_REPORTS
from shelters.services.summary import current_plan, region_totals, shelter_fills


def evacuation_cards(region: Region, incident: Incident | None) -> Iterator[Card]:
    if plan := current_plan(incident):
        figures = {
            "safe": number(plan.safe),
            "people": number(plan.people),
            "late": number(plan.people - plan.safe),
        }
        headline = _("%(safe)s of %(people)s can reach safety") % figures
        yield Card(
            "evacuation",
            headline,
            _("%(late)s cannot make it in time") % figures if plan.safe < plan.people else "",
        )
        yield from _decisions(region, plan.incident)
        return
    totals = {name: number(value) for name, value in region_totals(region).items()}
    detail = _("%(people)s people; %(places)s places in %(shelters)s shelters") % totals
    if incident and incident.is_open:
        yield Card(
            "evacuation", _("Nobody has a route yet: plan the evacuation"), detail, needs_decision=True
        )
    else:
        yield Card("evacuation", detail)


def _decisions(region: Region, incident: Incident) -> Iterator[Card]:
    if waiting := incident.reports.filter(kind__in=EVACUATION_REPORTS, state=Report.State.OPEN):
        headline = _("Reports to confirm or dismiss: %(count)s") % {"count": len(waiting)}
        url = reverse("shelters:reports", args=[region.slug])
        yield Card("evacuation", headline, str(waiting[0]), incident.is_open, url)
    if short := [fill for fill in shelter_fills(region, incident) if fill.is_short]:
        missing = {
            "water": number(sum(fill.water.shortfall for fill in short)),
            "food": number(sum(fill.food.shortfall for fill in short)),
        }
        yield Card(
            "evacuation",
            _("Shelters short of water or food: %(count)s") % {"count": len(short)},
            _("%(water)s litres and %(food)s rations are missing for two days") % missing,
            incident.is_open,
            reverse("shelters:shelters", args=[region.slug]),
        )
