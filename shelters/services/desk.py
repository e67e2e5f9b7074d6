"""Proposing new routes for some parties, without promising any place twice."""

import copy
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING

from django.utils import timezone

from shelters.models import Party, Plan
from shelters.services.obstacles import Obstacles, confirmed_obstacles, reported_obstacles
from shelters.services.situation import Situation
from shelters.services.summary import promised_places

if TYPE_CHECKING:
    from shelters.services.replanning import Start


@dataclass(frozen=True)
class Move:
    old: list[Party]  # several only where a split group is joined again
    new: list[Party]

    @property
    def group_id(self) -> int:
        return self.old[0].group_id

    @property
    def changes_nothing(self) -> bool:
        if len(self.old) > 1 or len(self.new) > 1:
            return False
        (old,), (new,) = self.old, self.new
        rest_of_old = old.street_ids[len(old.street_ids) - len(new.street_ids) :]
        same_end = (old.shelter_id, old.is_unrouted) == (new.shelter_id, new.is_unrouted)
        return same_end and new.street_ids == rest_of_old


class Desk:
    """One round of re-routing, under the incident's lock. It keeps count of the places as it goes."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.situation = Situation(plan.incident, plan)
        self.confirmed = confirmed_obstacles(plan.incident)
        self.reported = reported_obstacles(plan.incident)
        self.promised = Counter[int | None](promised_places(plan))

    def has_lost_its_shelter(self, group_id: int) -> bool:
        arrival = self.situation.arrivals.get(group_id)
        sound = self.situation.standing.keys() - self.reported.get(group_id, Obstacles()).shelters
        return bool(arrival and arrival.shelter_id and arrival.shelter_id not in sound)

    def batches(self, parties: Iterable[Party]) -> list[list[Party]]:
        """Those who know of the same obstacles are planned together, the confirmed ones first."""
        batches = defaultdict(list)
        for party in parties:
            seen = self.reported.get(party.group_id, Obstacles())
            shelters = (pk for pk in seen.shelters if self.situation.places.get(pk))
            batches[frozenset(seen.closed.keys() - self.confirmed.closed.keys()), frozenset(shelters)].append(
                party
            )
        return [batches[knowledge] for knowledge in sorted(batches, key=any)]

    def _start(self, parts: Sequence[Party], keep_shelter: bool) -> "Start":
        from shelters.services.replanning import Start

        party = copy.copy(max(parts, key=lambda part: part.people))
        party.people = sum(part.people for part in parts)
        seen = self.situation.in_the_way(party, self.reported.get(party.group_id, Obstacles()))
        stops = [*seen, *self.situation.still_ahead(party, self.confirmed)]
        pin = party.shelter_id if keep_shelter else self.situation.pins.get(party.group_id)
        return Start(
            party, self.situation.position(party, stops), max(self.situation.now_s, party.depart_s), pin
        )

    def propose(self, parties: Sequence[Party], keep_shelter: bool = False) -> list[Move]:
        from shelters.services.replanning import replan  # numba stays out of the web server

        units = defaultdict(list)
        for party in parties:
            stays_whole = (
                party.group_id in self.situation.link_of_group or party.group_id in self.situation.pins
            )
            units[party.group_id, None if stays_whole else party.pk].append(party)
        seen = (self.reported[party.group_id] for party in parties if party.group_id in self.reported)
        obstacles, held = reduce(or_, seen, self.confirmed), self.promised - _places_of(parties)
        places = self.situation.places
        room = {pk: max(places[pk] - held[pk], 0) for pk in places.keys() - obstacles.shelters}
        starts = [self._start(parts, keep_shelter) for parts in units.values()]
        planned, now = replan(self.plan.incident, starts, obstacles.closed, room), timezone.now()
        for start, replacements in zip(starts, planned, strict=True):
            for party in replacements:
                party.origin, party.rerouted_at = start.position, now
        return [Move(old, new) for old, new in zip(units.values(), planned, strict=True)]

    def accept(self, moves: Iterable[Move]) -> list[Move]:
        changes = [move for move in moves if not move.changes_nothing]
        for move in changes:
            self.promised.subtract(_places_of(move.old))
            self.promised.update(_places_of(move.new))
        return changes


def _places_of(parties: Iterable[Party]) -> Counter[int | None]:
    places = Counter[int | None]()
    for party in parties:
        places[party.shelter_id] += party.people
    return places
