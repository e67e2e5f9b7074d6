from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
import shapely

from benchmarks.relay import connected_layout
from broadcast.relay.engine.crowd import Crowd, Walkers, draw_crowd
from broadcast.relay.engine.radio import Radio
from broadcast.relay.engine.schemes import SCHEMES, added_area
from broadcast.relay.engine.study import compare_schemes, simulate, thriftiest

NO_COLLISIONS = Radio(airtime_s=1e-12)


def in_a_row(*east_m):
    return np.array([(east, 0.0) for east in east_m])


@pytest.mark.parametrize("distance", [0, 0.3, 0.7, 1])
def test_the_added_area_is_that_of_two_drawn_discs(distance):
    sender, own = (shapely.Point(east, 0).buffer(1, quad_segs=256) for east in (0, distance))
    assert added_area(distance) == pytest.approx((own - sender).area / own.area, abs=1e-4)


def test_each_scheme_answers_to_what_the_study_says_it_does():
    def chance(scheme, **heard):
        usual = {"copies": 3, "first_distance": 0.9, "least_distance": 0.9, "uncovered_share": 0.2}
        return SCHEMES[scheme].chance(SimpleNamespace(**usual | heard))

    assert chance("flood", copies=9) == 1 > chance("gossip") == chance("gossip", copies=9)
    assert chance("acpf", first_distance=0.2) < chance("acpf")
    assert chance("ccpf", copies=6) < chance("ccpf") < chance("ccpf", copies=1)
    assert max(chance("accpf", copies=6), chance("accpf", least_distance=0.2)) < chance("accpf")
    assert chance("ncpf", uncovered_share=0) == 0 < chance("ncpf") < chance("ncpf", uncovered_share=0.8)


@pytest.mark.parametrize("seed", range(5))
def test_flooding_without_collisions_reaches_the_sources_part_of_the_radio_graph(seed):
    xy = np.random.default_rng(seed).random((200, 2)) * 1150
    graph = nx.random_geometric_graph(len(xy), Radio().range_m, pos=dict(enumerate(xy)))
    part = nx.node_connected_component(graph, 0)
    outcomes = simulate(Crowd.standing(xy, [0]), NO_COLLISIONS, seed=seed)

    assert set(np.flatnonzero(outcomes["flood"].reached)) == part
    assert outcomes["flood"].transmissions == len(part)
    assert all(set(np.flatnonzero(outcome.reached)) <= part for outcome in outcomes.values())


@pytest.mark.parametrize(("apart_m", "is_heard"), [(160, False), (80, True)])
def test_two_senders_collide_only_if_they_cannot_hear_each_other(apart_m, is_heard):
    slow = Radio(airtime_s=1, longest_wait_s=0.5)
    outcome = simulate(Crowd.standing(in_a_row(0, apart_m, apart_m / 2), [0, 1]), slow, ("flood",))["flood"]
    assert (outcome.reached[2], outcome.lost_copies) == (is_heard, 0 if is_heard else 2)


def test_someone_who_walks_into_range_hears_a_later_round():
    staying = Walkers(np.zeros(2), 1, 1, route=np.zeros((1, 2)))
    coming = Walkers(np.array([400.0, 0]), 1, 5, route=in_a_row(400, 0))
    crowd = draw_crowd([coming], [staying], 2, np.random.default_rng(0))
    assert simulate(crowd, Radio(), rounds=1)["flood"].reached.tolist() == [True, False]
    assert 60 < simulate(crowd, Radio(), rounds=3)["flood"].heard_at_s[1] < 121


def test_relays_go_where_they_gain_most_and_do_join_the_pockets():
    crowd = Crowd.standing(in_a_row(0, 50, 220, 230, 240, 400, 410, -170, 3000), [0])
    found = compare_schemes(crowd, NO_COLLISIONS, rounds=1, relays=2, seed=0)

    assert [(pocket.unreached, pocket.relays_xy[:, 0].tolist()) for pocket in found.pockets] == [
        (3, [135]),
        (2, [320]),
        (1, []),
        (1, []),
    ]
    assert (found.outcomes[found.best].reached.sum(), found.reached_with_relays) == (2, 7)


def test_on_2000_connected_phones_a_scheme_keeps_floodings_reach_with_half_its_transmissions():
    crowd = Crowd.standing(connected_layout(2000, neighbours=14, seed=11), [0])
    outcomes = simulate(crowd, Radio(), seed=11)
    best, flood = outcomes[thriftiest(outcomes)], outcomes["flood"]

    assert best.reached.sum() >= 0.98 * flood.reached.sum() > 1950
    assert best.transmissions <= flood.transmissions / 2
    assert (simulate(crowd, Radio(), ("flood",), seed=11)["flood"].heard_at_s == flood.heard_at_s).all()
