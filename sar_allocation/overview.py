"""What the Overview and the Data panel get from the rescue."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from dss.damage.services.picture import total, zone_damage
from dss.dashboard.cards import Card
from dss.dashboard.tags import number
from dss.incidents.models import Incident
from dss.regions.models import Region
from sar_allocation.models import Base
from sar_allocation.services.orders import awaits_decision, dispatch_to_show, latest_dispatch


def rescue_cards(region: Region, incident: Incident | None) -> Iterator[Card]:
    zones = zone_damage(incident) if incident else []
    if not (incident and zones):
        if teams := sum(Base.objects.filter(region=region).values_list("teams", flat=True)):
            detail = (
                _("Load the shaking to estimate the damage") if incident else _("Try an earthquake drill")
            )
            yield Card("rescue", _("Rescue teams ready: %(teams)s") % {"teams": number(teams)}, detail)
        return
    whole, dispatch = total(zones), latest_dispatch(incident)
    headline = _("About %(people)s people are trapped") % {"people": number(whole["still_trapped"])}
    if dispatch is None:
        detail, is_waiting = _("No team has orders yet"), bool(whole["still_trapped"])
    elif is_waiting := awaits_decision(dispatch):
        detail = _("New orders are ready to issue")
    else:
        detail = _("Brought out so far: %(people)s") % {"people": number(whole["rescued"])}
    yield Card("rescue", headline, detail, needs_decision=is_waiting and incident.is_open)


def order_records(incident: Incident) -> Iterator[dict[str, Any]]:
    dispatch = dispatch_to_show(incident)
    for order in dispatch.orders.select_related("base", "zone", "origin") if dispatch else ():
        yield {
            "name": str(order),
            "period": order.dispatch.period,
            "issued": order.dispatch.issued_at is not None,
            "base": str(order.base),
            "order": order.kind,
            "teams": order.teams,
            "zone": str(order.zone or ""),
            "travel_minutes": round(order.travel_s / 60),
            "expected_lives": round(order.lives, 2),
            "geometry": order.route,
        }
