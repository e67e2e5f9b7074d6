import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from routing.engine.travel import Travel
from tests.support.lattice import grid, streets

SQUARE = [((0, 0), (100, 0)), ((100, 0), (100, 100)), ((100, 100), (0, 100)), ((0, 100), (0, 0))]


def trip(travel, origin, destination):
    return travel.trip(np.array(origin, dtype=float), np.array(destination, dtype=float))


@given(st.integers(0, 10**6))
def test_driving_times_and_routes_agree_with_networkx(seed):
    rng = np.random.default_rng(seed)
    lines = [line[:: rng.choice([1, -1])] for line in grid(4, 4)]
    oneway, speed_kmh = rng.random(len(lines)) < 0.3, rng.choice([18, 36, 54], len(lines))
    closed = set(rng.choice(len(lines), 3).tolist())
    graph, oracle, stops = streets(lines, oneway=oneway, speed_kmh=speed_kmh), nx.DiGraph(), []
    for street, (start, end) in enumerate(lines):
        if street not in closed:
            stop = tuple(0.7 * a + 0.3 * b for a, b in zip(start, end, strict=True))
            for a, b, metres in ((start, stop, 30), (stop, end, 70)):
                both = [(a, b)] if oneway[street] else [(a, b), (b, a)]
                oracle.add_edges_from(both, weight=metres * 3.6 / speed_kmh[street])
            stops += [stop] * (street in graph.driving.connected)
    travel, stops = Travel(graph, "drive", 1.0, closed), stops[::3]

    seconds = travel.seconds(np.array(stops), np.array(stops))

    for row, origin in zip(seconds, stops, strict=True):
        expected = nx.single_source_dijkstra_path_length(oracle, origin)
        assert row.tolist() == pytest.approx([expected.get(stop, np.inf) for stop in stops], abs=1e-6)
        found = trip(travel, origin, stops[0])
        assert (found is None) == np.isinf(row[0])
        if found:
            assert not closed & set(found.street_ids)
            assert found.line.length <= 100 * len(found.street_ids) + 1e-6
            assert found.seconds == pytest.approx(row[0])


def test_walkers_ignore_one_way_signs_and_drivers_go_round_the_block():
    graph = streets(SQUARE, oneway=True, speed_kmh=36)

    on_foot, by_road = (trip(Travel(graph, mode, 1.0), (60, -5), (40, 0)) for mode in ("walk", "drive"))

    assert (on_foot.seconds, on_foot.street_ids) == (25, [0])
    assert (by_road.seconds, by_road.length_m, by_road.street_ids) == (43, 385, [0, 1, 2, 3, 0])


def test_a_point_on_a_closed_street_leaves_by_the_nearer_end():
    assert trip(Travel(streets(SQUARE), "walk", 1.0, {0}), (40, 0), (100, 10)).street_ids == [0, 3, 2, 1]


def test_there_is_no_driving_in_a_town_of_footpaths():
    travel = Travel(streets(SQUARE, drivable=False), "drive", 1.0)

    assert trip(travel, (0, 0), (100, 0)) is None
    assert np.isinf(travel.seconds(np.zeros((1, 2)), np.ones((1, 2)))).all()


def test_a_second_town_across_the_water_keeps_its_own_streets():
    island = [((x + 5000, y), (to_x + 5000, to_y)) for (x, y), (to_x, to_y) in grid(8, 8)]

    assert streets(grid(10, 10) + island).join(np.array([[5010.0, 3]])).gap_m.tolist() == [3]
