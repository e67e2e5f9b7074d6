"""Searching the streets for shelters and dry ground, ahead of the water.

The search runs forward from each walker. Arriving sooner never hurts, so dropping every street that the water
reaches first still finds the shortest safe route, whatever the walker's speed and the shape of the flood.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numba import njit

from routing.engine.arrays import Floats, Ints
from routing.engine.flood import Profile, latest_start_s
from routing.engine.graph import Blockages, Links, is_passable
from routing.engine.travel import shortest_tree


class Havens(NamedTuple):
    """Where a route can end: the shelters, and after them the exits to dry ground."""

    shelter_count: int
    street: Ints
    at_m: Floats
    gap_m: Floats
    reluctance_m: Floats  # how much further one would rather walk than end there
    paths: Profile  # from the street to each haven
    offsets: Ints  # into `by_street`
    by_street: Ints


class Town(NamedTuple):
    links: Links
    water: Profile
    blocked: Blockages
    havens: Havens


class Walkers(NamedTuple):
    street: Ints
    at_m: Floats
    gap_m: Floats
    paths: Profile  # from each walker to the street
    depart_s: Floats
    speed_mps: Floats


class Search(NamedTuple):
    """Working memory. Places are the junctions, and after them the havens."""

    cost_m: Floats
    walked_m: Floats
    via: Ints
    before: Ints
    seen: Ints  # the number of the last search that reached each place
    remaining_m: Floats  # never more than the way on to a haven with room; it steers the search (A*)
    toll_m: Floats  # by street: added to the cost, not to the distance
    counters: Ints  # searches made; places visited since `steer`


@njit(cache=True)
def new_search(town: Town) -> Search:
    places = len(town.links.offsets) - 1 + len(town.havens.street)
    return Search(
        np.zeros(places),
        np.zeros(places),
        np.zeros(places, np.int64),
        np.zeros(places, np.int64),
        np.zeros(places, np.int64),
        np.zeros(places),
        np.zeros(len(town.links.length_m)),
        np.zeros(2, np.int64),
    )


@njit(cache=True)
def new_choosy_search(town: Town) -> Search:
    """A search that comes to last resorts last."""
    search, junctions = new_search(town), len(town.links.offsets) - 1
    for haven, reluctance_m in enumerate(town.havens.reluctance_m):
        search.remaining_m[junctions + haven] = reluctance_m
    return search


@njit(cache=True)
def steer(search: Search, town: Town, room: Ints, need: int) -> None:
    """Aim later searches at the havens with room, once searching blind has cost more than doing so."""
    links, havens = town.links, town.havens
    junctions = len(links.offsets) - 1
    if search.counters[1] < 2 * junctions:
        return
    search.counters[1] = 0
    sources, head_start = np.zeros(2 * len(room), np.int64), np.full(2 * len(room), np.inf)
    for haven in range(len(room)):
        if room[haven] >= need:
            street, at_m = havens.street[haven], havens.at_m[haven]
            gap_m = havens.gap_m[haven] + havens.reluctance_m[haven]
            sources[2 * haven], sources[2 * haven + 1] = links.arc_end[2 * street : 2 * street + 2]
            head_start[2 * haven] = gap_m + links.length_m[street] - at_m
            head_start[2 * haven + 1] = gap_m + at_m
    remaining_m = shortest_tree(links, links.length_m, sources, head_start)[0]
    for junction in range(junctions):
        search.remaining_m[junction] = remaining_m[junction]


@njit(cache=True)
def explore(
    search: Search, town: Town, walkers: Walkers, who: int, pace: float, room: Ints, need: int, limit: int
) -> list[int]:
    """The nearest havens with room for `need`, up to `limit` of them or the first well on dry ground.

    They must be reached in time at `pace` times the walker's speed; an infinite pace ignores the water.
    """
    links, water, (blocked_from, blocked_to), havens = town
    cost_m, walked_m, via, before, seen, remaining_m, toll_m, counters = search
    junctions = len(links.offsets) - 1
    heeds_water, speed, depart_s = pace < np.inf, pace * walkers.speed_mps[who], walkers.depart_s[who]
    found = [0 for _ in range(0)]
    if heeds_water and depart_s > latest_start_s(walkers.paths, who, 0.0, walkers.gap_m[who], speed):
        return found
    counters[0] += 1
    number = counters[0]
    heap = [(0.0, -1)]
    while heap:
        estimate_m, place = heapq.heappop(heap)
        if place >= 0 and estimate_m > cost_m[place] + remaining_m[place]:
            continue
        counters[1] += 1
        if place >= junctions:
            haven = place - junctions
            found.append(haven)
            if len(found) == limit or (haven >= havens.shelter_count and not havens.reluctance_m[haven]):
                break
            continue
        at_start = place < 0
        so_far_m = walkers.gap_m[who] if at_start else walked_m[place]
        cost_so_far_m = so_far_m if at_start else cost_m[place]
        now_s = depart_s + so_far_m / speed
        for i in range(0 if at_start else links.offsets[place], 2 if at_start else links.offsets[place + 1]):
            arc = 2 * walkers.street[who] + i if at_start else links.arcs[i]
            street, backward = arc >> 1, arc & 1
            length_m = links.length_m[street]
            from_m = walkers.at_m[who] if at_start else length_m * backward
            # Every haven on the street, and last its far junction.
            for k in range(havens.offsets[street], havens.offsets[street + 1] + 1):
                if k < havens.offsets[street + 1]:
                    haven = havens.by_street[k]
                    target, to_m, gap_m = junctions + haven, havens.at_m[haven], havens.gap_m[haven]
                    if room[haven] < need or (to_m > from_m if backward else to_m < from_m):
                        continue
                else:
                    haven, target, to_m, gap_m = -1, links.arc_end[arc], length_m * (1 - backward), 0.0
                leg_m = abs(to_m - from_m)
                cost = cost_so_far_m + leg_m + gap_m
                if (from_m <= length_m / 2) != (to_m <= length_m / 2):
                    cost += toll_m[street]
                if (seen[target] == number and cost >= cost_m[target]) or cost + remaining_m[
                    target
                ] == np.inf:
                    continue
                if not is_passable(blocked_from[street], blocked_to[street], from_m, to_m):
                    continue
                if heeds_water:
                    may_be_wet = now_s + leg_m / speed > water.soonest_s[street]
                    if may_be_wet and now_s > latest_start_s(water, street, from_m, to_m, speed):
                        continue
                    off_street_s = now_s + leg_m / speed
                    if haven >= 0 and off_street_s > latest_start_s(havens.paths, haven, 0.0, gap_m, speed):
                        continue
                seen[target], via[target], before[target] = number, arc, place
                cost_m[target], walked_m[target] = cost, so_far_m + leg_m + gap_m
                heapq.heappush(heap, (cost + remaining_m[target], target))
    return found


@njit(cache=True)
def trace(search: Search, town: Town, haven: int, arcs: list[int]) -> float:
    """Append the arcs by which the last search reached a haven, and return the metres walked."""
    place = end = len(town.links.offsets) - 1 + haven
    first = len(arcs)
    while place >= 0:
        arcs.append(search.via[place])
        place = search.before[place]
    for i in range((len(arcs) - first) // 2):
        arcs[first + i], arcs[-1 - i] = arcs[-1 - i], arcs[first + i]
    return search.walked_m[end]
