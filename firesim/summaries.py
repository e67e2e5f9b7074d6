"""What the fire tells the rest of the dashboard: its card on the Overview and its exports."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from dss.dashboard.cards import Card
from dss.dashboard.tags import number
from dss.data.hooks import Export
from dss.incidents.models import Incident
from dss.regions.models import Building, Region
from firesim.engine.constants import HORIZONS_MIN
from firesim.models import Brigade, Mission, Outlook
from firesim.services.observations import unplaced_reports


def headline(outlook: Outlook | None) -> str:
    if outlook is None or not outlook.sites:
        return _("No fire has been reported")
    if not outlook.burning:
        return _("Nothing is believed to be burning")
    if outlook.burning == 1:
        return _("One building is burning")
    figures = {"buildings": number(outlook.burning), "sites": sum(bool(s["burning"]) for s in outlook.sites)}
    if figures["sites"] == 1:
        return _("%(buildings)s buildings are burning in one fire") % figures
    return _("%(buildings)s buildings are burning in %(sites)s fires") % figures


def fire_cards(region: Region, incident: Incident | None) -> Iterator[Card]:
    outlook = Outlook.objects.filter(incident=incident).defer("buildings").first() if incident else None
    if incident and incident.is_open and unplaced_reports(incident).exists():
        yield Card("fire", _("A fire is reported where no building is mapped"), needs_decision=True)
    if incident and outlook:
        waiting = (
            incident.fire_missions.filter(state=Mission.State.PROPOSED).count() if incident.is_open else 0
        )
        detail = _("Missions waiting for you: %(count)d") % {"count": waiting} if waiting else ""
        yield Card("fire", headline(outlook), detail, needs_decision=bool(waiting))
    elif brigades := Brigade.objects.filter(region=region).count():
        yield Card("fire", headline(None), _("Fire brigades: %(count)d") % {"count": brigades})


def forecast_rows(incident: Incident) -> Iterator[dict[str, Any]]:
    outlook = Outlook.objects.filter(incident=incident).first()
    rows = outlook.buildings if outlook else []
    buildings = Building.with_retired.in_bulk([row["id"] for row in rows])
    for row in rows:
        if building := buildings.get(row["id"]):
            chances = {
                f"chance_{m}_min": chance for m, chance in zip(HORIZONS_MIN, row["chance"], strict=True)
            }
            known = {"building": building.ref, "state": row["state"], "reported": row["reported"]}
            yield known | chances | {"geometry": building.geometry}


def _mission_rows(incident: Incident) -> Iterator[dict[str, Any]]:
    for mission in incident.fire_missions.exclude(accepted_at=None).select_related("brigade").order_by("pk"):
        facts = ("task", "address", "state", "litres", "accepted_at", "ended_at")
        yield {
            "brigade": str(mission.brigade),
            **{name: getattr(mission, name) for name in facts},
            "geometry": mission.stand,
        }


EXPORTS = [
    Export("fire_forecast", gettext_lazy("Fire forecast"), forecast_rows),
    Export("fire_missions", gettext_lazy("Fire missions"), _mission_rows),
]
