"""Quickest ways between points, on foot or by road."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import njit

from routing.engine.arrays import Bools, Floats, Ints
from routing.engine.graph import Anchors, Links, Mode, StreetGraph
from routing.engine.heap import drop_least, push
from routing.engine.routes import SAME_POINT_M, Routes, lines_of, street_ids_of


@dataclass(frozen=True)
class Trip:
    line: Any
    seconds: float
    length_m: float
    street_ids: list[int]


@njit(cache=True)
def shortest_tree(
    links: Links, street_cost: Floats, sources: Ints, head_start: Floats
) -> tuple[Floats, Ints]:
    """Dijkstra from several junctions: each junction's cost, and the arc into it (-1 if none)."""
    offsets, arcs, arc_end = links.offsets, links.arcs, links.arc_end
    cost = np.full(len(offsets) - 1, np.inf)
    via = np.full(len(offsets) - 1, -1)
    keys, items, size = np.empty(len(arcs) + len(sources)), np.empty(len(arcs) + len(sources), np.int64), 0
    for i in range(len(sources)):
        if head_start[i] < cost[sources[i]]:
            cost[sources[i]] = head_start[i]
            size = push(keys, items, size, head_start[i], sources[i])
    while size:
        so_far, junction = keys[0], items[0]
        size = drop_least(keys, items, size)
        if so_far > cost[junction]:
            continue
        for i in range(offsets[junction], offsets[junction + 1]):
            arc = arcs[i]
            further = so_far + street_cost[arc >> 1]
            if further < cost[arc_end[arc]]:
                cost[arc_end[arc]], via[arc_end[arc]] = further, arc
                size = push(keys, items, size, further, arc_end[arc])
    return cost, via


class Travel:
    """One mode of travel with some streets closed.

    The way between a point and its street is walked. A point on a closed street uses the street's nearer end.
    """

    def __init__(
        self, graph: StreetGraph, mode: Mode, walking_mps: float, closed: Collection[int] = ()
    ) -> None:
        self.graph, self.mode, self.walking_mps = graph, mode, walking_mps
        self.links = graph.network(mode).links
        self.has_streets = bool(self.links.allowed.any())
        self.speed_mps = graph.driving_mps if mode == "drive" else np.full(len(graph), float(walking_mps))
        self.closed: Bools = np.isin(graph.ids, list(closed))
        self.street_s = np.where(self.closed, np.inf, graph.length_m / self.speed_mps)

    def seconds(self, origins: Floats, destinations: Floats) -> Floats:
        """A matrix of origins by destinations, infinite where there is no way."""
        seconds = np.full((len(origins), len(destinations)), np.inf)
        if seconds.size and self.has_streets:
            starts, ends = self.graph.join(origins, self.mode), self.graph.join(destinations, self.mode)
            for row in range(len(origins)):
                seconds[row] = self._arrivals(starts, row, ends)[0].min(axis=0)
        return seconds

    def trip(self, origin: Floats, destination: Floats) -> Trip | None:
        if not self.has_streets:
            return None
        origin, destination = origin.reshape(1, 2), destination.reshape(1, 2)
        start, end = self.graph.join(origin, self.mode), self.graph.join(destination, self.mode)
        seconds, via = self._arrivals(start, 0, end)
        if np.isinf(seconds).all():
            return None
        way, arc_end = int(seconds.argmin()), self.links.arc_end
        if way == 2:
            arcs = [2 * start.street[0] + (end.at_m[0] < start.at_m[0])]
        else:
            arcs = [2 * end.street[0] + way]
            while (arc := via[arc_end[arcs[-1] ^ 1]]) >= 0:
                arcs.append(arc)
            first = 2 * start.street[0] + np.arange(2)
            leads_there = arc_end[first] == arc_end[arcs[-1] ^ 1]
            arcs.append(first[np.where(leads_there, self._leaving_s(start, 0), np.inf).argmin()])
        route = Routes(np.array([0, len(arcs)]), np.array(arcs[::-1]), start.at_m, end.at_m)
        line = lines_of(self.graph, route, origin, destination)[0]
        return Trip(line, float(seconds.min()), line.length, street_ids_of(self.graph, route)[0])

    def _along_s(self, street: Any, from_m: Any, to_m: Any) -> Floats:
        middle_m, distance_m = self.graph.length_m[street] / 2, np.abs(to_m - from_m)
        possible = self.links.allowed[2 * street + (to_m < from_m)]
        possible &= ~self.closed[street] | ((from_m <= middle_m) == (to_m <= middle_m))
        return np.where(possible | (distance_m < SAME_POINT_M), distance_m / self.speed_mps[street], np.inf)

    def _leaving_s(self, starts: Anchors, row: int) -> Floats:
        street = starts.street[row]
        return self._along_s(street, starts.at_m[row], np.array([self.graph.length_m[street], 0.0]))

    def _arrivals(self, starts: Anchors, row: int, ends: Anchors) -> tuple[Floats, Ints]:
        """Seconds to each end by three ways: along its street, against it, and without passing a junction."""
        street, arc_end = starts.street[row], self.links.arc_end
        junctions = arc_end[2 * street : 2 * street + 2]
        cost, via = shortest_tree(self.links, self.street_s, junctions, self._leaving_s(starts, row))
        length_m = self.graph.length_m[ends.street]
        ways = [
            cost[arc_end[2 * ends.street + 1]] + self._along_s(ends.street, 0.0, ends.at_m),
            cost[arc_end[2 * ends.street]] + self._along_s(ends.street, length_m, ends.at_m),
            np.where(ends.street == street, self._along_s(ends.street, starts.at_m[row], ends.at_m), np.inf),
        ]
        return np.array(ways) + (starts.gap_m[row] + ends.gap_m) / self.walking_mps, via
