"""A plain, independent estimate of who can get away: shortest walks, with no crowding."""

from itertools import pairwise
from math import dist

import networkx as nx
import numpy as np
import shapely
from scipy.optimize import linprog
from scipy.spatial import KDTree


def ends(street):
    return street.line.coords[0], street.line.coords[-1]


def street_graph(streets):
    """With a node at least every 30 m, so that the water is looked for between junctions too."""
    graph = nx.Graph()
    for street in streets:
        for one, other in pairwise(street.line.segmentize(30).coords):
            graph.add_edge(one, other, weight=dist(one, other))
    return graph


def timely_walks(town, streets):
    """For each group, {destination: metres} of the walks that beat the water. None is dry ground."""
    graph = street_graph(streets)
    nodes = list(graph)
    nearest = KDTree(nodes)
    water_s = dict(zip(nodes, np.nan_to_num(town.wave.at(np.array(nodes)), nan=np.inf), strict=True))
    sources = {None: [node for node in nodes if water_s[node] == np.inf]}
    for index, shelter in enumerate(town.shelters):
        if shelter.open and shelter.capacity:
            sources[index] = [nodes[nearest.query(shelter.building.footprint.centroid.coords[0])[1]]]
    starts = nearest.query(shapely.get_coordinates([group.point for group in town.groups]))[1]
    walks = [{} for _ in town.groups]
    for destination, targets in sources.items():
        metres, paths = nx.multi_source_dijkstra(graph, targets)
        for group, start, found in zip(town.groups, (nodes[i] for i in starts), walks, strict=True):
            leave_s, speed = 60 * (group.delay_minutes or 5), group.walking_speed_mps or 1.1
            if start in paths and all(
                leave_s + (metres[start] - metres[node]) / speed <= water_s[node] for node in paths[start]
            ):
                found[destination] = metres[start]
    return walks


def best_share(town, walks):
    pairs = [(group, destination) for group, found in enumerate(walks) for destination in found]
    rows = np.zeros((len(walks) + len(town.shelters), len(pairs)))
    for column, (group, destination) in enumerate(pairs):
        rows[group, column] = 1
        if destination is not None:
            rows[len(walks) + destination, column] = 1
    people = [group.people for group in town.groups]
    limits = people + [shelter.capacity or 0 for shelter in town.shelters]
    return -linprog(-np.ones(len(pairs)), A_ub=rows, b_ub=limits).fun / sum(people)


def nearest_first_share(town, walks):
    room = {index: shelter.capacity for index, shelter in enumerate(town.shelters)} | {None: np.inf}
    safe = 0
    for group, found in zip(town.groups, walks, strict=True):
        for destination in sorted(found, key=found.get):
            if room[destination] >= group.people:
                room[destination] -= group.people
                safe += group.people
                break
    return safe / sum(group.people for group in town.groups)
