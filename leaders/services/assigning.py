"""From a selection to leaders of groups. Whoever leads already keeps their group, link and printed card."""

from dataclasses import dataclass

from django.contrib.gis.geos import Point
from django.db import transaction
from django.db.models import F

from dss.accounts.actors import Actor
from dss.geo import points_to_metres
from dss.regions.models import Group
from leaders.models import Candidate, Leader, Selection, Venue
from leaders.services.appointing import appoint_candidate, dismiss_leader, leaders_of
from leaders.services.selecting import Options, affinities


@dataclass(frozen=True)
class Proposal:
    pairs: list[tuple[Candidate, Group]]
    spare: list[Candidate]  # chosen, but every group near them has a leader
    no_longer_chosen: list[Leader]


def propose_groups(selection: Selection, release: bool = False) -> Proposal:
    """With `release`, the groups of those no longer chosen count as free."""
    from leaders.engine.matching import match_to_groups

    region = selection.region
    chosen = selection.chosen.exclude(pin__is_in=False)
    leaders = leaders_of(region)
    dropped = leaders.exclude(candidate=None).exclude(candidate__in=chosen)
    staying = leaders.exclude(pk__in=dropped) if release else leaders
    unled = Group.objects.filter(region=region).exclude(pk__in=staying.values("group"))
    free = {group.pk: group for group in unled.select_related("region").order_by("ref")}

    pairs, others = [], []
    waiting = chosen.exclude(leads__in=leaders).order_by(F("followers").desc(nulls_last=True), "ref")
    for candidate in waiting:
        if candidate.group_id in free:
            pairs.append((candidate, free.pop(candidate.group_id)))
        else:
            others.append(candidate)
    places, groups = _usual_places(selection, others), list(free.values())
    placed = list(places)
    matches = match_to_groups(
        points_to_metres(places.values(), region.srid),
        points_to_metres((group.geometry for group in groups), region.srid),
    )
    matched = {placed[leader]: groups[group] for leader, group in matches.items()}
    spare = [candidate for candidate in others if candidate not in matched]
    return Proposal([*pairs, *matched.items()], spare, list(dropped.select_related("group__region", "link")))


def _usual_places(selection: Selection, candidates: list[Candidate]) -> dict[Candidate, Point]:
    """Their home, or else the venue where they are most often."""
    unplaced = [candidate.pk for candidate in candidates if candidate.geometry is None]
    found, _estimated = affinities(selection.region, Options.like(selection), pk__in=unplaced)
    favourite = dict(sorted(found, key=found.__getitem__))
    venues = Venue.objects.filter(region=selection.region, ref__in=favourite.values())
    points = dict(venues.values_list("ref", "geometry"))
    places = {c: c.geometry or points.get(favourite.get(c.ref, "")) for c in candidates}
    return {candidate: place for candidate, place in places.items() if place}


@transaction.atomic
def appoint_selection(selection: Selection, actor: Actor, release: bool = False) -> Proposal:
    """Give the chosen their groups and links. Leaders who were appointed by name are never released."""
    Selection.objects.select_for_update(no_key=True).get(pk=selection.pk)
    proposal = propose_groups(selection, release)
    for leader in proposal.no_longer_chosen if release else ():
        dismiss_leader(leader, actor)
    for candidate, group in proposal.pairs:
        appoint_candidate(group, actor, candidate)
    return proposal
