"""What the Network panel leads with, and what the Overview and the Data panel say."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from ccn_schedule.models import State
from ccn_schedule.services.crews import itineraries
from ccn_schedule.services.network import Network, Silence, current_plan
from dss.dashboard.cards import Card
from dss.dashboard.tags import clock, number
from dss.incidents.models import Incident
from dss.regions.models import Region


def headline(network: Network, silences: list[Silence]) -> str:
    if not network.stations:
        return _("No cell towers yet")
    if not network.reported:
        return _("No outage is reported")
    if not silences:
        return _("Towers on line: %(serving)s of %(all)s") % {
            "serving": number(len(network.serving)),
            "all": number(len(network.stations)),
        }
    people = {"people": number(sum(silence.group.people for silence in silences))}
    if not (helped := [silence for silence in silences if silence.until]):
        return _("%(people)s people have no signal") % people
    back = {"back": number(sum(silence.group.people for silence in helped)), "time": clock(helped[0].until)}
    return _("%(people)s people have no signal; %(back)s get it back by %(time)s") % (people | back)


def network_cards(region: Region, incident: Incident | None) -> Iterator[Card]:
    network, plan = Network(region, incident), current_plan(incident)
    if network.stations and network.reported:
        cut_off, stranded = network.count(State.CUT_OFF), len(network.beyond_reach)
        detail = _("Towers cut off: %(cut_off)d. Beyond reach: %(stranded)d.")
        yield Card(
            "network",
            headline(network, network.silences(plan)),
            detail % {"cut_off": cut_off, "stranded": stranded},
            needs_decision=bool((cut_off and not plan) or (stranded and not network.relinked)),
        )


def stop_records(incident: Incident) -> Iterator[dict[str, Any]]:
    for crew, stops in itineraries(current_plan(incident)).items():
        for order, stop in enumerate(stops, 1):
            moments = {name: getattr(stop, f"{name}_at") for name in ("leave", "arrive", "done", "online")}
            yield {
                "name": f"{crew} {order}: {stop}",
                "crew": crew.ref,
                "order": order,
                "tower": stop.station.ref if stop.station else None,
                **{name: _local(incident, moment) for name, moment in moments.items()},
                "geometry": stop.way,
            }


def silence_records(incident: Incident) -> Iterator[dict[str, Any]]:
    for silence in Network(incident.region, incident).silences(current_plan(incident)):
        yield {
            "group": silence.group.ref,
            "name": silence.group.name,
            "people": silence.group.people,
            "leader": str(silence.leader or ""),
            "until": _local(incident, silence.until),
            "geometry": silence.group.geometry,
        }


def _local(incident: Incident, moment: Any) -> str | None:
    return moment and moment.astimezone(incident.region.zone).isoformat(timespec="minutes")
