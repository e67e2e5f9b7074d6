"""What the Overview says about the evacuation."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from dss.dashboard.cards import Card
from dss.dashboard.tags import number
from dss.incidents.models import Incident
from dss.regions.models import Region
from shelters.services.summary import current_plan, region_totals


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
        return
    totals = {name: number(value) for name, value in region_totals(region).items()}
    detail = _("%(people)s people; %(places)s places in %(shelters)s shelters") % totals
    if incident and incident.is_open:
        yield Card(
            "evacuation", _("Nobody has a route yet: plan the evacuation"), detail, needs_decision=True
        )
    else:
        yield Card("evacuation", detail)
