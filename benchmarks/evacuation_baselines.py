"""The obvious ways to get evacuation routes. Only their path searches are timed, not reading or storing."""

from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from benchmarks.harness import timed

if TYPE_CHECKING:
    from dss.regions.models import Region
    from shelters.engine.scene import Scene

Edges = list[tuple[int, int, float]]


def _junction_graph(region: "Region") -> tuple["Scene", Edges, list[int], list[int]]:
    """The streets, and the junction nearest to each group and to each shelter or way out."""
    from shelters.engine.scene import Scene
    from shelters.services.conditions import Conditions
    from shelters.services.inputs import read_inputs

    scene = Scene(read_inputs(region, region.hazards.get(is_default=True).pk, Conditions()).problem)
    graph = scene.graph
    groups, havens = (
        graph.arc_end[2 * ends.street + (ends.at_m < graph.length_m[ends.street] / 2)].tolist()
        for ends in (scene.starts, scene.town.havens)
    )
    edges = zip(
        graph.arc_end[::2].tolist(), graph.arc_end[1::2].tolist(), graph.length_m.tolist(), strict=True
    )
    return scene, list(edges), groups, havens


def first_come_on_networkx(region: "Region") -> tuple[float, int]:
    """Seconds, and the people placed within walking reach. Each search stops at that reach."""
    scene, edges, groups, havens = _junction_graph(region)
    streets = nx.Graph()
    streets.add_weighted_edges_from(edges)
    room, placed = scene.room_after().tolist(), 0
    havens_at: dict[int, list[int]] = {}
    for haven, junction in enumerate(havens):
        havens_at.setdefault(junction, []).append(haven)
    reach_m = (scene.problem.flood.water.earliest_s - region.delay_minutes * 60) * region.walking_speed_mps
    with timed() as searching:
        for start, people in zip(groups, scene.problem.groups.people.tolist(), strict=True):
            nearest_first, _paths = nx.single_source_dijkstra(streets, start, cutoff=reach_m)
            reached = (haven for junction in nearest_first for haven in havens_at.get(junction, ()))
            if (chosen := next((haven for haven in reached if room[haven] >= people), None)) is not None:
                room[chosen] -= people
                placed += people
    return searching.wall_s, placed


def whole_trees_on_networkx(region: "Region") -> float:
    """Seconds for the plainest way: the paths from each shelter to every junction."""
    scene, edges, _groups, havens = _junction_graph(region)
    streets = nx.Graph()
    streets.add_weighted_edges_from(edges)
    with timed() as searching:
        for shelter in havens[: scene.shelter_count]:
            nx.single_source_dijkstra(streets, shelter)
    return searching.wall_s


def pgrouting_matrix(region: "Region", most_shelters: int | None = None) -> str:
    """The time for walking distances from shelters to all groups, in words."""
    from django.db import connection, transaction

    scene, edges, groups, havens = _junction_graph(region)
    shelters = havens[: scene.shelter_count][:most_shelters]
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT FROM pg_available_extensions WHERE name = 'pgrouting'")
        if not cursor.rowcount:
            return "pgRouting is not installed"
        cursor.execute("CREATE EXTENSION IF NOT EXISTS pgrouting")
        cursor.execute(
            "CREATE TEMPORARY TABLE edges ON COMMIT DROP AS SELECT *"
            " FROM unnest(%s, %s, %s::float8[]) WITH ORDINALITY AS edge (source, target, cost, id)",
            [list(column) for column in zip(*edges, strict=True)],
        )
        with timed() as searching:
            cursor.execute(
                "SELECT count(*) FROM pgr_dijkstraCost('SELECT * FROM edges', %s, %s, directed => false)",
                [shelters, np.unique(groups).tolist()],
            )
    return f"{searching.wall_s:.2f} (pgRouting, from {len(shelters):,} of {scene.shelter_count:,} shelters)"
