"""Where each crew is: where it last said it was, or else where the plan in force has brought it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.contrib.gis.geos import Point

from ccn_schedule.models import Crew, Plan, State, Stop, Whereabouts
from ccn_schedule.services.network import Network
from dss.geo import WGS84

OVERDUE_ALLOWANCE = timedelta(minutes=15)  # a repair that should be over is taken to need this much more


@dataclass(frozen=True)
class Position:
    crew: Crew
    place: Point
    kits: int | None  # on board; None is a full load
    in_hand: Stop | None = None  # the repair that it has begun, and will finish first


def itineraries(plan: Plan | None) -> dict[Crew, list[Stop]]:
    found: dict[Crew, list[Stop]] = {}
    for stop in plan.stops.select_related("crew", "station") if plan else ():
        found.setdefault(stop.crew, []).append(stop)
    return found


def _along(crew: Crew, plan: Plan, stops: list[Stop], network: Network, now: datetime) -> Position:
    """A crew is never taken past a repair that nobody has reported."""
    lon, lat, kits = plan.starts[str(crew.pk)]
    place = Point(lon, lat, srid=WGS84)
    for stop in stops:
        if now < stop.arrive_at:
            share = (now - stop.leave_at) / (stop.arrive_at - stop.leave_at) if now > stop.leave_at else 0
            # The table knows only stations and headquarters, so its crews count from the last of those.
            is_under_way = share > 0 and crew.travel != Crew.Travel.TABLE
            return Position(crew, stop.way.interpolate_normalized(share) if is_under_way else place, kits)
        if stop.station is None:
            place, kits = crew.geometry, None
            continue
        pk, place = stop.station.pk, stop.station.geometry
        is_wanted = pk in network.awaited and network.states[pk] == State.CUT_OFF
        if is_wanted and now >= stop.start_at and network.pins.get(pk) in (None, crew.pk):
            stop.done_at = stop.done_at if stop.done_at > now else now + OVERDUE_ALLOWANCE
            return Position(crew, place, stop.kits_left, stop)
        break
    return Position(crew, place, kits)


def positions(network: Network, plan: Plan | None, now: datetime) -> list[Position]:
    reports = Whereabouts.objects.filter(incident=network.incident)
    reported = {report.crew_id: report for report in (reports.filter(at__gt=plan.as_of) if plan else reports)}
    routes, found = itineraries(plan), []
    for crew in Crew.objects.filter(region=network.region).order_by("name", "ref"):
        if report := reported.get(crew.pk):
            found.append(Position(crew, report.place, report.kits))
        elif plan and str(crew.pk) in plan.starts:
            found.append(_along(crew, plan, routes.get(crew, []), network, now))
        else:
            found.append(Position(crew, crew.geometry, None))
    return found
