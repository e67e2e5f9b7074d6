import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from dss.regions.engine.noding import node_streets

CROSS = [[(0, 50), (100, 50)], [(50, 0), (50, 100)]]


def node(lines, raised=(), split=None):
    off_ground = np.isin(np.arange(len(lines)), raised)
    return node_streets(np.array([shapely.LineString(line) for line in lines]), off_ground, split)


def graph_of(lines):
    return nx.MultiGraph([(line.coords[0], line.coords[-1]) for line in lines])


def test_streets_that_cross_get_a_junction():
    assert graph_of(node(CROSS).lines).degree[(50, 50)] == 4


def test_a_bridge_does_not_meet_the_road_beneath():
    assert nx.number_connected_components(graph_of(node(CROSS, raised=[0], split=True).lines)) == 2


def test_a_bridge_meets_the_road_it_ends_on():
    assert node([[(0, 50), (50, 50)], CROSS[1]], raised=[0]).connected == pytest.approx(1)


def test_a_street_drawn_just_short_of_another_meets_it():
    assert nx.is_connected(graph_of(node([[(0, 50), (49.7, 50)], CROSS[1]]).lines))


def test_a_street_that_stops_metres_short_stays_apart():
    assert not nx.is_connected(graph_of(node([[(0, 50), (47, 50)], CROSS[1]]).lines))


@pytest.mark.parametrize("island", [[], [[(900, 0), (900, 200)]]])
def test_a_noded_network_keeps_its_unmarked_overpass(island):
    lines = [*CROSS, [(100, 50), (50, 100)], *island]
    assert [list(line.coords) for line in node(lines).lines] == lines
    assert len(node(lines, split=True).lines) == len(lines) + 2


lattice_point = st.tuples(st.integers(0, 5), st.integers(0, 5)).map(lambda p: (p[0] * 200, p[1] * 200))


@given(st.lists(st.lists(lattice_point, min_size=2, max_size=2, unique=True), min_size=1, max_size=7))
def test_lines_are_connected_exactly_when_they_touch_and_keep_their_length(lines):
    drawn = [shapely.LineString(line) for line in lines]
    touching = nx.Graph([(i, j) for i, a in enumerate(drawn) for j, b in enumerate(drawn) if a.intersects(b)])
    stretches = node(lines, split=True)
    assert nx.number_connected_components(graph_of(stretches.lines)) == nx.number_connected_components(
        touching
    )
    lengths = np.bincount(stretches.source, shapely.length(stretches.lines))
    assert lengths == pytest.approx(shapely.length(drawn), abs=1)
