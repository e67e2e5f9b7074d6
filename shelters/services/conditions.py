"""What an incident has changed since the region's data was loaded. Every plan honours it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.contrib.gis.geos import Point
from django.db.models import F

from dss.incidents.models import Incident
from shelters.models import Plan
from shelters.services.obstacles import confirmed_obstacles
from shelters.services.situation import Situation
from shelters.services.summary import current_plan


@dataclass(frozen=True)
class Conditions:
    # Street id to the points where it is blocked. With no point, it is blocked from end to end.
    closed: Mapping[int, Sequence[Point]] = field(default_factory=dict)
    decisions: frozenset[tuple[object, ...]] = frozenset()  # managers' pins and shelter states
    # The rest moves with the people and the clock, which does not make a plan stale.
    room: Mapping[int, int] = field(default_factory=dict, compare=False)  # Shelter id to places, if not all
    pins: Mapping[int, int] = field(default_factory=dict, compare=False)  # Group id to Shelter id
    positions: Mapping[int, Point] = field(default_factory=dict, compare=False)  # of groups that have set out
    not_before_s: float = field(default=0.0, compare=False)  # nobody can leave in the past


def current_conditions(incident: Incident) -> Conditions:
    if not incident.is_open:
        return Conditions()  # a desk drill
    plan = current_plan(incident)
    situation, obstacles = Situation(incident, plan), confirmed_obstacles(incident)
    states = ((pk, status.state, status.walk_ins) for pk, status in situation.statuses.items())
    pins, positions = dict(situation.pins), {}
    for party in _largest_parties(plan) if plan else ():
        if situation.has_moved(party):
            positions[party.group_id] = situation.position(party, situation.still_ahead(party, obstacles))
        # Who is in a shelter stays there.
        if (
            situation.is_inside(party)
            and party.shelter_id in situation.standing
            and party.people == party.everyone
        ):
            pins.setdefault(party.group_id, party.shelter_id)
    return Conditions(
        closed=obstacles.closed,
        decisions=frozenset([*incident.pins.values_list("group", "shelter"), *states]),
        room={pk: situation.places.get(pk, 0) for pk in situation.statuses},
        pins=pins,
        positions=positions,
        not_before_s=situation.now_s,
    )


def _largest_parties(plan: Plan) -> Iterable[Any]:
    """A new plan starts each group from one place: where most of it is."""
    parties = plan.parties.defer("fallback_geometry", "fallback_street_ids").annotate(
        everyone=F("group__people")
    )
    return parties.order_by("group_id", "-people").distinct("group_id")
