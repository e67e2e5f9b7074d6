"""A group's route as its phone sees it."""

from typing import Any

import shapely

from dss.field.sketch import route_sketch
from dss.incidents.models import Incident
from dss.queries import Statement
from routing.closures import closure_spots
from shelters.models import Plan
from shelters.services import store
from shelters.services.summary import current_plan


def route_of(incident: Incident | None, group_id: int) -> store.Route | None:
    plan = current_plan(incident)
    return next(iter(store.routes_of(plan, group_id)), None) if plan else None


def route_context(incident: Incident, route: store.Route, with_fallback: bool = True) -> dict[str, Any]:
    """What shelters/route.html needs: `way`, and `fallback` if there is one."""
    blocked = closure_spots(incident)

    def drawn(way: store.Route | None) -> dict[str, Any] | None:
        if not (way and way["length_m"] and way["geometry"]):
            return None
        line = shapely.linestrings(way["geometry"]["coordinates"])
        return {
            "shelter": way["shelter"],
            "length_m": way["length_m"],
            "walk_s": way["arrive_s"] - route["depart_s"],
            "ends_after_the_wave": bool(incident.hazard and way["arrive_s"] > incident.hazard.arrival_s),
            "end": dict(zip(("lon", "lat"), way["geometry"]["coordinates"][-1], strict=True)),
            "sketch": route_sketch(incident.region, line, way["street_ids"], blocked),
        }

    return {
        "route": route,
        "way": drawn(route),
        "fallback": drawn(route["fallback"]) if with_fallback else None,
    }


_plan_of_link = Statement("""
    SELECT leader.group_id, plan.id, plan.revised_at, incident.kind
    FROM accounts_personallink link
    JOIN leaders_leader leader ON leader.link_id = link.id
    LEFT JOIN incidents_incident incident ON incident.region_id = link.region_id AND closed_at IS NULL
    LEFT JOIN shelters_plan plan ON plan.incident_id = incident.id AND plan.is_current
    WHERE link.key = $1 AND link.revoked_at IS NULL
""")


def route_by_link_key(key: str) -> tuple[bool, store.Route | None]:
    """Whether the key is a leader's, and their route. Every phone may ask at once, so it skips the ORM."""
    if not (rows := _plan_of_link(key)):
        return False, None
    group_id, plan_id, revised_at, kind = rows[0]
    routes = store.routes_of(Plan(pk=plan_id, revised_at=revised_at), group_id) if plan_id else []
    return True, routes[0] | {"drill": kind == Incident.Kind.DRILL} if routes else None
