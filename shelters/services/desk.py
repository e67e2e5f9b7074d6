"""Proposing new routes for some parties, without promising any place twice."""

import copy
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import shapely
from django.utils import timezone

from shelters.models import Party, Plan
from shelters.services.obstacles import Obstacles, confirmed_obstacles, reported_obstacles
from shelters.services.situation import Situation
from shelters.services.summary import promised_places

if TYPE_CHECKING:
    from shelters.services.replanning import Start

SAME_PLACE_DEGREES = 1e-5  # about a metre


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
        return same_end and new.street_ids == rest_of_old and (not new.street_ids or _ends_alike(old, new))


def _ends_alike(old: Party, new: Party) -> bool:
    """The same streets can be walked the other way, or to another place on the last of them."""
    if old.geometry is None or new.geometry is None:
        return False
    before, after = (shapely.get_coordinates(shapely.from_wkb(bytes(p.geometry.wkb))) for p in (old, new))  # type: ignore[union-attr]
    shared = max(len(after) - 2, 1)  # the first two are where they stand and where they join the street
    return shared <= len(before) and bool(abs(before[-shared:] - after[-shared:]).max() < SAME_PLACE_DEGREES)


class Desk:
    """One round of re-routing, under the incident's lock. It keeps count of the places as it goes."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.situation = Situation(plan.incident, plan)
        self.confirmed = confirmed_obstacles(plan.incident)
        self.promised = Counter[int | None](promised_places(plan))
        self._seen: dict[int, Obstacles] = {}

    @cached_property
    def reported(self) -> dict[int, Obstacles]:
        """Every group's. A round reads only those that it needs, through `seen_by`."""
        return reported_obstacles(self.plan.incident)

    def seen_by(self, group_ids: Collection[int]) -> dict[int, Obstacles]:
        if unread := [group for group in group_ids if group not in self._seen]:
            found = reported_obstacles(self.plan.incident, unread)
            self._seen |= {group: found.get(group, Obstacles()) for group in unread}
        return {group: self._seen[group] for group in group_ids}

    def has_lost_its_shelter(self, group_id: int) -> bool:
        arrival = self.situation.arrivals.get(group_id)
        if not (arrival and arrival.shelter_id):
            return False
        fallen = self.seen_by([group_id])[group_id].shelters
        return arrival.shelter_id in fallen or arrival.shelter_id not in self.situation.standing

    def batches(self, parties: Iterable[Party]) -> list[list[Party]]:
        """Those who have given up on the same shelters are planned together; those with none, first."""
        parties, batches = list(parties), defaultdict(list)
        seen = self.seen_by({party.group_id for party in parties})
        for party in parties:
            shunned = frozenset(pk for pk in seen[party.group_id].shelters if self.situation.places.get(pk))
            batches[shunned].append(party)
        return [batches[shunned] for shunned in sorted(batches, key=bool)]

    def _start(self, parts: Sequence[Party], keep_shelter: bool) -> "Start":
        from shelters.services.replanning import Start

        party = copy.copy(max(parts, key=lambda part: part.people))
        party.people = sum(part.people for part in parts)
        seen = self.seen_by([party.group_id])[party.group_id]
        stops = [*self.situation.in_the_way(party, seen), *self.situation.still_ahead(party, self.confirmed)]
        pin = party.shelter_id if keep_shelter else self.situation.pins.get(party.group_id)
        at_s = max(self.situation.now_s, party.depart_s)
        return Start(party, self.situation.position(party, stops), at_s, pin, seen.closed)

    def propose(self, parties: Sequence[Party], keep_shelter: bool = False) -> list[Move]:
        from shelters.services.replanning import replan  # numba stays out of the web server

        units = defaultdict(list)
        for party in parties:
            stays_whole = (
                party.group_id in self.situation.link_of_group or party.group_id in self.situation.pins
            )
            units[party.group_id, None if stays_whole else party.pk].append(party)
        seen = self.seen_by({party.group_id for party in parties})
        shunned = {pk for obstacles in seen.values() for pk in obstacles.shelters}
        places, held = self.situation.places, self.promised - _places_of(parties)
        room = {pk: max(places[pk] - held[pk], 0) for pk in places.keys() - shunned}
        starts = [self._start(parts, keep_shelter) for parts in units.values()]
        planned, now = replan(self.plan.incident, starts, self.confirmed.closed, room), timezone.now()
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
