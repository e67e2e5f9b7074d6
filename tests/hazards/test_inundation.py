import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from dss.hazards.engine.inundation import BERRYMAN_CLIMB, CAUTIOUS_CLIMB, find_sea, flooded


def coast(profile, rows=9):
    ground = np.tile(np.array(profile, "float32"), (rows, 1))
    sea = np.zeros(ground.shape, bool)
    sea[:, 0] = True
    return ground, sea


@pytest.mark.parametrize(("height_m", "manning_n"), [(2, 0.025), (5, 0.045), (10, 0.07)])
def test_on_a_plain_the_wave_reaches_as_far_as_the_published_formula_says(height_m, manning_n):
    ground, sea = coast([0] * 400)
    reach_m = (flooded(ground, sea, 2, height_m, manning_n, CAUTIOUS_CLIMB)[0].sum() - 1) * 2
    assert reach_m == pytest.approx(0.06 * height_m ** (4 / 3) / manning_n**2, abs=3)


def test_a_quay_well_below_the_wave_floods_unless_the_published_slope_term_is_chosen():
    ground, sea = coast([0, 3, 3, 20])
    assert flooded(ground, sea, 10, 10, 0.025, CAUTIOUS_CLIMB)[0].tolist() == [True, True, True, False]
    assert flooded(ground, sea, 10, 10, 0.025, BERRYMAN_CLIMB)[0].tolist() == [True, False, False, False]


def test_a_void_does_not_shield_the_ground_behind_it():
    ground, sea = coast([0, np.nan, 1, 20])
    assert flooded(ground, sea, 10, 5, 0.025, CAUTIOUS_CLIMB)[0, 2]


def test_a_model_with_no_data_at_sea_has_its_sea_there():
    ground, _sea = coast([np.nan] * 4 + [2] * 8)
    ground[4, 8] = np.nan
    sea = find_sea(ground, np.ones(ground.shape, bool), np.zeros(ground.shape, bool))
    assert sea[:, :4].all()
    assert not sea[:, 4:].any()


@settings(derandomize=True, max_examples=40, deadline=None)
@given(arrays("float32", (5, 7), elements=st.integers(0, 8)), st.floats(0.7, 9))
def test_the_flood_matches_a_plain_shortest_path_search_and_grows_with_the_wave(ground, height_m):
    ground[:, 0] = 0
    sea = coast([0] * 7, rows=5)[1]
    cells, per_m = list(np.ndindex(5, 7)), 16.7 * 0.025**2 / height_m ** (1 / 3)
    graph = nx.DiGraph()
    for a in cells:
        for b in cells:
            if 0 < (apart := np.hypot(a[0] - b[0], a[1] - b[1])) < 1.5:
                graph.add_edge(a, b, weight=per_m * 50 * apart + max(float(ground[b] - ground[a]), 0))
    lost = nx.multi_source_dijkstra_path_length(graph, [(row, 0) for row in range(5)])
    wet = flooded(ground, sea, 50, height_m, 0.025, CAUTIOUS_CLIMB)
    assert {cell for cell in cells if wet[cell]} == {cell for cell in cells if lost[cell] < height_m}
    assert (flooded(ground, sea, 50, height_m + 1, 0.025, CAUTIOUS_CLIMB) >= wet).all()
