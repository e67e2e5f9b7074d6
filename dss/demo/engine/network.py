"""Turns crossing roads into one connected network of streets that meet exactly at their ends."""

from dataclasses import dataclass, replace

import networkx as nx
import numpy as np
import shapely

from dss.demo.engine.roads import Road

SHORTEST_M = 11  # junctions nearer than this become one crossroads
BRIDGE_WIDTH_SHARE = 0.7  # a bridge is narrower than its road

Node = tuple[float, float]


@dataclass(frozen=True)
class Street:
    line: shapely.LineString
    name: str
    width_m: float
    speed_kmh: int
    bridge: bool
    oneway: bool


def connect(roads: list[Road], river: shapely.Geometry) -> list[Street]:
    lines = [road.line for road in roads]
    pieces = shapely.get_parts(shapely.line_merge(shapely.union_all(lines, grid_size=0.01)))
    middles = shapely.line_interpolate_point(pieces, 0.5, normalized=True)
    owners = [roads[index] for index in shapely.STRtree(lines).nearest(middles)]
    paths = [[(x, y) for x, y in shapely.get_coordinates(piece).tolist()] for piece in pieces]
    moved = _merged_junctions(paths, shapely.length(pieces), owners)

    shapely.prepare(river)
    streets = []
    for path, road in zip(paths, owners, strict=True):
        start, end = moved.get(path[0], path[0]), moved.get(path[-1], path[-1])
        if start == end:
            continue
        between = [xy for xy in path[1:-1] if not _near(xy, start) and not _near(xy, end)]
        line = shapely.LineString([start, *between, end])
        if not river.intersects(line):
            streets.append(Street(line, road.name, road.width_m, road.speed_kmh, False, road.oneway))
        elif road.bridge_name:
            width_m = round(road.width_m * BRIDGE_WIDTH_SHARE)
            streets.append(Street(line, road.bridge_name, width_m, 30, True, False))
    return _without_traps(_largest_network(streets))


def _near(one: Node, other: Node) -> bool:
    return abs(complex(*one) - complex(*other)) < SHORTEST_M


def _merged_junctions(paths: list[list[Node]], lengths_m: np.ndarray, owners: list[Road]) -> dict[Node, Node]:
    """Where each end of a very short piece moves to: the busiest junction of its cluster."""
    close, weight = nx.Graph(), dict[Node, float]()
    for path, length_m, road in zip(paths, lengths_m, owners, strict=True):
        if length_m < SHORTEST_M:
            close.add_edge(path[0], path[-1])
        for end in (path[0], path[-1]):
            weight[end] = weight.get(end, 0) + road.width_m
    moved: dict[Node, Node] = {}
    for cluster in nx.connected_components(close):
        moved |= dict.fromkeys(cluster, max(sorted(cluster), key=weight.__getitem__))
    return moved


def _ends(street: Street) -> tuple[Node, Node]:
    (x0, y0), (x1, y1) = shapely.get_coordinates(street.line)[[0, -1]].tolist()
    return (x0, y0), (x1, y1)


def _largest_network(streets: list[Street]) -> list[Street]:
    ends = [_ends(street) for street in streets]
    joined = max(nx.connected_components(nx.Graph(ends)), key=len)
    return [street for street, (start, _) in zip(streets, ends, strict=True) if start in joined]


def _without_traps(streets: list[Street]) -> list[Street]:
    """Opens in both directions any one-way street from which a driver could not get back."""
    ends = [_ends(street) for street in streets]
    driving = nx.DiGraph(ends)
    driving.add_edges_from(
        pair[::-1] for street, pair in zip(streets, ends, strict=True) if not street.oneway
    )
    free = max(nx.strongly_connected_components(driving), key=len)
    return [
        street if free.issuperset(pair) else replace(street, oneway=False)
        for street, pair in zip(streets, ends, strict=True)
    ]
