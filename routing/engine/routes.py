"""Many routes along the streets, in flat arrays."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from numba import njit

from routing.engine.arrays import Floats, Ints, offsets_of, rows_of, take_rows
from routing.engine.graph import StreetGraph

SAME_POINT_M = 0.05


class Routes(NamedTuple):
    """A route is a row of arcs, from `start_m` along its first street to `end_m` along its last."""

    offsets: Ints
    arcs: Ints
    start_m: Floats
    end_m: Floats


def take_routes(routes: Routes, rows: Ints) -> Routes:
    offsets, flat = take_rows(routes.offsets, rows)
    return Routes(offsets, routes.arcs[flat], routes.start_m[rows], routes.end_m[rows])


def chain_routes(parts: Sequence[Routes]) -> Routes:
    offsets, arcs, start_m, end_m = zip(*parts, strict=True)
    counts = np.concatenate([np.diff(part) for part in offsets])
    return Routes(offsets_of(counts), np.concatenate(arcs), np.concatenate(start_m), np.concatenate(end_m))


def legs_of(routes: Routes, length_m: Floats) -> tuple[Ints, Floats, Floats]:
    """For each arc of the routes: its street, and the metres along it where the route enters and leaves."""
    street, backward = routes.arcs >> 1, routes.arcs & 1
    from_m, to_m = length_m[street] * backward, length_m[street] * (1 - backward)
    from_m[routes.offsets[:-1]], to_m[routes.offsets[1:] - 1] = routes.start_m, routes.end_m
    return street, from_m, to_m


def street_ids_of(graph: StreetGraph, routes: Routes) -> list[list[int]]:
    """The streets that each route runs along, in order, without those it only touches."""
    street, from_m, to_m = legs_of(routes, graph.length_m)
    used = np.abs(to_m - from_m) > SAME_POINT_M
    ids = graph.ids[street[used]].tolist()
    offsets = offsets_of(used.astype(np.int64))[routes.offsets].tolist()
    return [ids[start:end] for start, end in pairwise(offsets)]


def lines_of(graph: StreetGraph, routes: Routes, origins: Floats, ends: Floats) -> Any:
    """Each route as a LineString from its origin to its end. An end of NaN stops it on the street."""
    if not len(origins):
        return np.empty(0, dtype=object)
    street, from_m, to_m = legs_of(routes, graph.length_m)
    base_m = graph.vertex_m[graph.vertex_offsets[street]]
    xy, offsets = _draw(
        routes.offsets,
        np.searchsorted(graph.vertex_m, base_m + np.minimum(from_m, to_m), side="right"),
        np.searchsorted(graph.vertex_m, base_m + np.maximum(from_m, to_m), side="left"),
        to_m < from_m,
        graph.vertices,
        np.stack([graph.locate(street, from_m), graph.locate(street, to_m)]),
        np.stack([origins, ends]),
    )
    return shapely.linestrings(xy, indices=rows_of(offsets))


@njit(cache=True)
def _draw(
    offsets: Ints, first: Ints, last: Ints, backward: Any, vertices: Floats, leg_ends: Floats, tips: Floats
) -> tuple[Floats, Ints]:
    xy = np.empty((np.maximum(last - first, 0).sum() + len(first) + 3 * len(offsets), 2))
    drawn = np.zeros(len(offsets), np.int64)
    size = 0
    for route in range(len(offsets) - 1):
        xy[size, 0], xy[size, 1] = tips[0, route]
        xy[size + 1, 0], xy[size + 1, 1] = leg_ends[0, offsets[route]]
        size += 2
        for leg in range(offsets[route], offsets[route + 1]):
            inner = max(last[leg] - first[leg], 0)
            for step in range(inner + 1):
                vertex = last[leg] - 1 - step if backward[leg] else first[leg] + step
                point = vertices[vertex] if step < inner else leg_ends[1, leg]
                if np.hypot(point[0] - xy[size - 1, 0], point[1] - xy[size - 1, 1]) > SAME_POINT_M:
                    xy[size, 0], xy[size, 1] = point[0], point[1]
                    size += 1
        if not np.isnan(tips[1, route, 0]):
            xy[size, 0], xy[size, 1] = tips[1, route]
            size += 1
        drawn[route + 1] = size
    return xy[:size], drawn
