"""Live re-routing: only the affected parties change, from where they stand, into places nobody holds."""

import copy
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.db import transaction
from django.db.models import F, Q, Sum
from django.utils import timezone
from django.utils.translation import gettext_noop

from dss.accounts.actors import Actor
from dss.accounts.links import refresh_pages
from dss.accounts.models import PersonalLink
from dss.incidents.log import record
from dss.incidents.models import Incident
from dss.incidents.services import lock_open, with_hazard
from shelters.models import Party, Plan
from shelters.services import store
from shelters.services.affected import affected_parties
from shelters.services.obstacles import Obstacles, confirmed_obstacles, reported_obstacles
from shelters.services.situation import Situation
from shelters.services.summary import current_plan, promised_places

if TYPE_CHECKING:
    from shelters.services.replanning import Start

WORTH_A_NEW_ORDER_S = 60  # a changed route costs attention, so a smaller gain is left alone
FALLBACK_FIELDS = [
    field.attname for field in Party._meta.concrete_fields if field.name.startswith("fallback_")
]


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


class _Desk:
    """One round of re-routing, under the incident's lock. It keeps count of the places as it goes."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.situation = Situation(plan.incident, plan)
        self.confirmed = confirmed_obstacles(plan.incident)
        self.reported = reported_obstacles(plan.incident)
        self.promised = Counter[int | None](promised_places(plan))  # type: ignore[arg-type]

    def obstacles_of(self, group_id: int | None) -> Obstacles:
        return self.confirmed | self.reported.get(group_id or 0, Obstacles())

    def has_lost_its_shelter(self, group_id: int) -> bool:
        arrival = self.situation.arrivals.get(group_id)
        sound = self.situation.standing.keys() - self.obstacles_of(group_id).shelters
        return bool(arrival and arrival.shelter_id and arrival.shelter_id not in sound)

    def batches(self, parties: Iterable[Party]) -> dict[int | None, list[Party]]:
        """Planned together, except a witness to something unconfirmed, whose own map differs."""
        batches = defaultdict(list)
        for party in parties:
            seen = self.reported.get(party.group_id, Obstacles())
            knows_more = seen.closed.keys() - self.confirmed.closed.keys() or seen.shelters
            batches[party.group_id if knows_more else None].append(party)
        return dict(sorted(batches.items(), key=lambda batch: batch[0] or 0))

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

    def propose(
        self, parties: Sequence[Party], witness: int | None, keep_shelter: bool = False
    ) -> list[Move]:
        from shelters.services.replanning import replan  # numba stays out of the web server

        units = defaultdict(list)
        for party in parties:
            stays_whole = (
                party.group_id in self.situation.link_of_group or party.group_id in self.situation.pins
            )
            units[party.group_id, None if stays_whole else party.pk].append(party)
        obstacles, held = self.obstacles_of(witness), self.promised - _places_of(parties)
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


def _is_a_gain(moves: Sequence[Move]) -> bool:
    """Judged as a whole, since the parties may have swapped places."""
    changes = [move for move in moves if not move.changes_nothing]

    def outcome(parties: list[Party], handicap_s: float) -> tuple[int, int, float]:
        routed = [party for party in parties if party.arrive_s is not None]
        finish_s = sum(party.people * ((party.arrive_s or 0) + handicap_s) for party in routed)
        return sum(party.safe for party in parties), sum(party.people for party in routed), -finish_s

    before, after = [p for move in changes for p in move.old], [p for move in changes for p in move.new]
    return outcome(after, WORTH_A_NEW_ORDER_S) > outcome(before, 0)


def _locked_desk(incident: Incident) -> _Desk | None:
    lock_open(incident)
    plan = current_plan(with_hazard().select_related("region").get(pk=incident.pk))
    return _Desk(plan) if plan else None


@transaction.atomic
def reroute(incident: Incident, actor: Actor, *, reconsider: bool = False) -> list[int]:
    """Mend the current plan, whatever has happened since, and return the groups whose route changed.

    With `reconsider`, after something has reopened, earlier detours are also shortened where that pays.
    """
    desk = _locked_desk(incident)
    if desk is None:
        return []
    plan, moves = desk.plan, []
    affected = affected_parties(plan, desk.situation, desk.confirmed, desk.reported)
    for witness, batch in desk.batches(affected).items():
        moves += desk.accept(desk.propose(batch, witness))
    if reconsider:
        detours = set(plan.parties.filter(Q(rerouted_at__isnull=False) | Q(length_m=None))) - set(affected)
        walking = [
            party for party in sorted(detours, key=lambda p: p.pk) if not desk.situation.is_inside(party)
        ]
        for witness, batch in desk.batches(walking).items():
            proposed = desk.propose(batch, witness)
            moves += desk.accept(proposed) if _is_a_gain(proposed) else []
    return _commit(desk, moves, actor) if moves else []


def _commit(desk: _Desk, moves: Sequence[Move], actor: Actor) -> list[int]:
    plan, groups = desk.plan, sorted({move.group_id for move in moves})
    Party.objects.filter(pk__in=[party.pk for move in moves for party in move.old]).update(
        replaced_at=timezone.now()
    )
    new = Party.objects.bulk_create([party for move in moves for party in move.new])
    # Those sent on from a shelter that has fallen are walking again.
    plan.incident.arrivals.filter(
        group__in=[group for group in groups if desk.has_lost_its_shelter(group)]
    ).delete()
    _revise(desk, groups)
    message = gettext_noop("Gave new routes to %(people)s people")
    record(
        plan.incident,
        actor,
        "routes.changed",
        message,
        groups=groups,
        people=sum(party.people for party in new),
    )
    return groups


def _revise(desk: _Desk, groups: Sequence[int]) -> None:
    plan, revised_at = desk.plan, timezone.now()
    unrouted = Sum("people", filter=Q(length_m=None), default=0)
    totals = plan.parties.aggregate(now_safe=Sum("safe"), now_unrouted=unrouted)
    Plan.objects.filter(pk=plan.pk).update(
        revised_at=revised_at,
        safe=totals["now_safe"],
        unrouted=totals["now_unrouted"],
        revisions=F("revisions") + 1,
    )
    refresh_pages(PersonalLink.objects.filter(leader__group__in=groups))
    transaction.on_commit(lambda: store.patch(plan, revised_at, groups))


@transaction.atomic
def renew_fallbacks(incident: Incident) -> None:
    """Replace each fallback route that a closure or a closed shelter has spoilt. Main routes stay."""
    desk = _locked_desk(incident)
    if desk is None:
        return
    shelters = [pk for pk, places in desk.situation.places.items() if places]
    shut = Q(fallback_shelter__isnull=False) & ~Q(fallback_shelter__in=shelters)
    spoilt = desk.plan.parties.filter(Q(fallback_street_ids__overlap=list(desk.confirmed.closed)) | shut)
    renewed = []
    for witness, batch in desk.batches(p for p in spoilt if not desk.situation.has_arrived(p)).items():
        for move in desk.propose(batch, witness, keep_shelter=True):
            party, fresh = move.old[0], move.new[0]
            if (party.fallback_shelter_id, party.fallback_street_ids) != (
                fresh.fallback_shelter_id,
                fresh.fallback_street_ids,
            ):
                for name in FALLBACK_FIELDS:
                    setattr(party, name, getattr(fresh, name))
                renewed.append(party)
    if renewed:
        Party.objects.bulk_update(renewed, FALLBACK_FIELDS, batch_size=50)
        _revise(desk, sorted({party.group_id for party in renewed}))
