"""Finding the parties whose route or place no longer holds."""

from collections import Counter
from collections.abc import Mapping

from django.db.models import Count, Q

from shelters.models import Party, Plan
from shelters.services import store
from shelters.services.obstacles import Obstacles
from shelters.services.situation import Situation
from shelters.services.summary import promised_places


def affected_parties(
    plan: Plan, situation: Situation, confirmed: Obstacles, reported: Mapping[int, Obstacles]
) -> list[Party]:
    on_closed_streets = plan.parties.filter(group__in=store.groups_on_streets(plan, confirmed.closed))
    blocked = [party for party in on_closed_streets if situation.still_ahead(party, confirmed)]
    witnesses = [
        party
        for party in plan.parties.filter(group__in=list(reported))
        if _runs_into(party, reported[party.group_id], situation)
    ]
    misplaced = _misplaced(plan, situation)
    moving = {*blocked, *witnesses, *misplaced, *_crowded_out(plan, situation, misplaced)}
    return sorted(moving, key=lambda party: party.pk)


def _runs_into(party: Party, seen: Obstacles, situation: Situation) -> bool:
    # Their own eyes outweigh any estimate of having passed it.
    return bool(party.shelter_id in seen.shelters or situation.in_the_way(party, seen))


def _misplaced(plan: Plan, situation: Situation) -> list[Party]:
    """Every party of a group that is pinned or has arrived elsewhere, or that has a leader and is split."""
    wanted = {
        group: None for group, arrival in situation.arrivals.items() if not arrival.shelter_id
    } | situation.pins
    bound = plan.parties.filter(group__in=list(wanted)).values_list("group", "shelter")
    astray = {group for group, shelter in bound if shelter != wanted[group]}
    led = (
        plan.parties.filter(group__leader__isnull=False)
        .values("group")
        .annotate(parts=Count("pk"))
        .order_by()
    )
    return list(
        plan.parties.filter(Q(group__in=astray) | Q(group__in=led.filter(parts__gt=1).values("group")))
    )


def _crowded_out(plan: Plan, situation: Situation, misplaced: list[Party]) -> list[Party]:
    """Where more is promised than there are places, the last to come give way."""
    demand = Counter[int | None](promised_places(plan))
    for party in misplaced:
        demand[party.shelter_id] -= party.people
        demand[situation.pins.get(party.group_id, party.shelter_id)] += party.people
    excess = {pk: people - situation.places.get(pk, 0) for pk, people in demand.items() if pk}
    overfull = [pk for pk, people in excess.items() if people > 0]
    coming = plan.parties.filter(group__in=store.groups_bound_for(plan, overfull), shelter__in=overfull)

    def claim(party: Party) -> tuple[bool, bool, float]:
        return situation.is_inside(party), party.group_id in situation.pins, -(party.arrive_s or 0)

    leaving = []
    for party in sorted(set(coming) - set(misplaced), key=claim):
        shelter = party.shelter_id or 0
        # Nobody is sent out of a shelter that still stands.
        if excess[shelter] > 0 and not (situation.is_inside(party) and shelter in situation.standing):
            excess[shelter] -= party.people
            leaving.append(party)
    return leaving
