import json
import math
import types
from itertools import combinations, count, pairwise, permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.towers import LEAST_KNOWN, random_case
from ccn_schedule import solver
from ccn_schedule.engine import planning, search
from ccn_schedule.engine.published import RULES
from ccn_schedule.engine.scoring import Scorer
from ccn_schedule.engine.tree import propose_tree
from dss.errors import InputError
from tests.support.repair_orders import brute_force, replay

MODES = ["unconstrained", "parent_first"]


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """Stopped, so that only the measure of work ends a search and a busy machine changes nothing."""
    stopped = types.SimpleNamespace(monotonic=lambda: 0.0)
    for module in (planning, search):
        monkeypatch.setattr(module, "time", stopped)
    return stopped


def solve(case, seconds=0.2, seed=0):
    """Every answer is replayed."""
    answer = solver.solve(json.dumps(case).encode(), seconds, seed)
    replayed = replay(case, answer["routes"], answer["reload_before"])
    assert (answer["profit"], answer["hours"]) == pytest.approx(replayed)
    return answer


def on_a_road(*stations, **options):
    """Each is (id, parent, hours from headquarters along one road, first worth); worth falls by 1 an hour."""
    places = np.array([0, *(station[2] for station in stations)])
    return {
        "stations": [{"id": n, "parent": up, "profit": [[0, w], [w, 0]]} for n, up, _, w in stations],
        "travel_hours": abs(places[:, None] - places).tolist(),
        **options,
    }


@st.composite
def small_cases(draw, most):
    size, seed = draw(st.integers(1, most)), draw(st.integers(0, 10**6))
    case = random_case(seed, size, mode=draw(st.sampled_from(MODES)), crews=draw(st.integers(1, 2)))
    rng = np.random.default_rng(seed)
    case["travel_hours"] = rng.integers(0, 25, (size + 1, size + 1)).tolist()
    for station in case["stations"]:
        station["repair_hours"] = draw(st.integers(0, 4))
        if rng.random() < 0.15:
            station["parent"] = None
        if rng.random() < 0.15:
            station["profit"] = [[5, 10], [20, 60], [50, -5]]
    return case


def test_one_station_earns_its_worth_on_arrival():
    station = {"id": "A", "parent": None, "profit": [[0, 100], [60, 70], [200, 0]]}
    answer = solve({"stations": [station], "travel_hours": [[0, 2.5], [2.5, 0]]})
    assert (answer["routes"], answer["profit"], answer["hours"]) == ([["A"]], 98.75, 2.5)


def test_no_stations_make_empty_routes():
    assert solve(on_a_road(crews=2))["routes"] == [[], []]


@settings(max_examples=20)
@given(small_cases(9))
def test_best_matches_brute_force(case):
    answer = solve(case, seconds=2)
    assert answer["optimal"]
    assert answer["profit"] == pytest.approx(brute_force(case))


@pytest.mark.parametrize("mode", MODES)
def test_nine_stations_and_two_crews_are_solved_by_enumeration_and_by_annealing_alone(mode):
    case = random_case(3, 9, crews=2, mode=mode)
    optimum, annealed = pytest.approx(brute_force(case)), solve(case, seconds=0.5)
    assert (annealed["profit"], annealed["optimal"]) == (optimum, False)
    assert solve(case | {"method": "exact"})["profit"] == optimum


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(1, 3))
def test_reloads_come_at_the_best_moments(seed, kits):
    case, names = random_case(seed, 5, kits=kits, reload_hours=1), [f"S{i}" for i in range(5)]
    cuts = [c for n in range(5) for c in combinations(range(1, 5), n) if np.diff([0, *c, 5]).max() <= kits]
    best = max(replay(case, [o], [o[i] for i in cut])[0] for o in permutations(names) for cut in cuts)
    assert solve(case)["profit"] == pytest.approx(best)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("options", [{}, {"crews": 3}, {"crews": 4, "kits": 2, "reload_hours": 0.5}])
def test_best_beats_each_published_rule_whose_own_profit_is_true(mode, options):
    case = random_case(1, 40, mode=mode, **options)
    best = solve(case)
    for rule in RULES:
        assert best["profit"] > solve(case | {"method": rule})["profit"] == best["profit_by_method"][rule]


@pytest.mark.parametrize(("rule", "route"), [("ds_g", "CBA"), ("ds_acg", "BAC"), ("ds_ucb", "ABC")])
def test_the_rules_take_the_most_worth_the_most_an_hour_and_the_nearest(rule, route):
    case = on_a_road(("A", None, 1, 30), ("B", None, 2, 70), ("C", None, 50, 200), method=rule)
    assert solve(case)["routes"] == [list(route)]


def test_ds_ucb_climbs_to_the_live_tree_and_takes_in_a_station_on_the_way():
    case = on_a_road(
        ("root", None, 9, 90), ("near", "root", 1, 90), ("between", "root", 5, 90), method="ds_ucb"
    )
    assert solve(case)["routes"] == [["near", "between", "root"]]


def test_a_pinned_station_goes_to_its_crew():
    case = random_case(2, 20, crews=3, mode="parent_first")
    for station in case["stations"][::2]:
        station["crew"] = 2
    for method in ("best", *RULES):
        assert {f"S{i}" for i in range(0, 20, 2)} <= set(solve(case | {"method": method})["routes"][2])


@pytest.mark.parametrize("mode", MODES)
def test_a_station_with_no_way_to_it_is_named_with_those_that_depend_on_it(mode):
    case = on_a_road(("A", None, 1, 50), ("B", "A", 2, 50), ("C", "B", 3, 50), mode=mode)
    for row in case["travel_hours"]:
        row[2] = None
    answer = solver.solve(json.dumps(case).encode(), 1, 0)
    assert (answer["routes"], answer["profit"], answer["unreachable"]) == ([["A"]], 49, ["B", "C"])


def test_a_seed_repeats():
    assert solve(random_case(5), seed=7) == solve(random_case(5), seed=7)


@pytest.mark.parametrize("case", [random_case(5, 60), random_case(5, 11, method="exact")])
def test_when_the_clock_runs_out_the_best_so_far_is_returned(clock, case):
    clock.monotonic = count(step=400).__next__
    answer = solve(case, seconds=1000)
    assert not answer["optimal"]
    assert answer["profit"] == max(answer["profit_by_method"].values())


def test_deviations_are_shares_of_the_best_and_of_the_span():
    case = on_a_road(("A", None, 1, 50), ("B", None, 10, 60))
    comparison = planning.plan_repairs(solver.Input.model_validate_json(json.dumps(case)).problem())
    assert comparison.deviations("best") == (0, 0)
    assert comparison.deviations("ds_g") == pytest.approx((18 / 99, 1))


def test_enough_random_orders_find_the_optimum_of_a_tiny_case():
    case = random_case(4, 5)
    scorer = Scorer(solver.Input.model_validate_json(json.dumps(case)).problem())
    found = search.best_random_order(scorer, 3000, 0).profit
    assert search.best_random_order(scorer, 1, 0).profit < found == pytest.approx(brute_force(case))


def test_a_tsplib_file_is_solved_near_its_least_known_sum(reference_data):
    content = (reference_data / "repairman/st70.tsp").read_bytes()
    answer = solver.solve(content, 2, 0)
    cities = {
        row[0]: tuple(map(float, row[1:])) for row in map(str.split, content.decode().splitlines()[6:76])
    }
    path = [cities[name] for name in ["1", *answer["routes"][0]]]
    total = np.cumsum([int(math.dist(a, b)) for a, b in pairwise(path)]).sum()
    assert len(path) == 70
    assert answer["sum_of_online_hours"] == total <= LEAST_KNOWN["st70"] * 1.005


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (on_a_road(("A", "B", 1, 9), ("B", "C", 1, 9), ("C", "B", 1, 9)), "cycle: B -> C -> B"),
        (on_a_road(("A", "Z", 1, 9)), r"stations\[0\].parent: 'A' has the unknown parent 'Z'"),
        (on_a_road(("A", None, 1, 9), ("A", None, 1, 9)), "'A' is used 2 times"),
        (on_a_road(("A", None, 1, 9), travel_hours=[[0, 1]]), "travel_hours: its size is 1.*2 by 2"),
        (on_a_road(("A", None, 1, 9), travel_hours=[[0, 1], [1]]), r"travel_hours\[1\]: its size is 1"),
        (on_a_road(("A", None, 1, 9), travel_hours=[[0, -1], [1, 0]]), r"travel_hours\[0\]\[1\]"),
        (on_a_road(("A", None, 1, 0)), r"stations\[0\].profit: each point's hour"),
        (on_a_road(crews=0), "crews"),
        (random_case(0, 30, method="exact"), "too many for exact"),
    ],
)
def test_bad_input_is_named(case, message):
    with pytest.raises(InputError, match=message):
        solve(case)


@given(st.integers(0, 999), st.integers(1, 4), st.integers(1, 3))
def test_a_proposed_tree_keeps_its_limits_and_leaves_out_only_what_it_must(seed, most_hops, most_children):
    xy_m = np.random.default_rng(seed).uniform(0, 1000, (25, 2))
    parents = propose_tree(xy_m, {0: None, 1: None}, range(2, 25), 300, most_hops, most_children)
    tree = nx.DiGraph(("sky" if up is None else up, station) for station, up in parents.items())
    depth = nx.shortest_path_length(tree, "sky")
    assert nx.is_arborescence(tree)
    for station, up in parents.items():
        assert up is None or math.dist(xy_m[station], xy_m[up]) <= 300
        assert depth[station] - 1 <= most_hops
        assert tree.out_degree(station) <= most_children
        if depth[station] - 1 < most_hops and tree.out_degree(station) < most_children:
            assert all(math.dist(xy_m[station], xy_m[out]) > 300 for out in range(25) if out not in parents)
