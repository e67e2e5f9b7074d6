"""The radio, the predictor, the roads, and what a station can and cannot know."""

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from firesim.engine import radio
from firesim.engine.commanders import make_commander
from firesim.engine.fire import BURNING, INTACT, OUT, Seen
from firesim.engine.radio import Order, Report, Sighting, Task
from firesim.engine.roads import Driving, Roads
from firesim.engine.simulation import simulate
from firesim.engine.world import Scenario
from routing.engine.graph import StreetGraph
from tests.support.fire_towns import crews_at, house, report, row, scene_of, station_of

numbers, small = st.integers(0, 2**31), st.integers(0, 60_000)


@given(
    st.builds(
        Order,
        small,
        st.sampled_from(Task),
        numbers,
        st.none() | numbers,
        numbers,
        st.none() | numbers,
        numbers,
    )
)
def test_an_order_fits_in_eighty_bytes_and_comes_back_the_same(order):
    packet = radio.pack_order(order)
    assert len(packet) <= 80
    assert radio.unpack_order(packet) == order


@settings(max_examples=40)
@given(
    st.builds(
        Report,
        *(small, numbers, numbers, st.booleans(), st.booleans(), st.none() | numbers, small),
        st.lists(st.builds(Sighting, numbers, st.integers(0, 5), st.integers(0, 31)), max_size=60),
        *(st.lists(numbers), st.lists(numbers), st.dictionaries(numbers, small)),
    )
)
def test_a_report_of_any_length_goes_in_packets_of_eighty_bytes(sent):
    packets = radio.pack_report(sent)
    assert max(map(len, packets)) <= 80
    assert radio.unpack_reports(packets) == [sent]


def test_the_predictor_spreads_a_reported_fire_and_takes_it_back_when_a_crew_sees_none():
    station = station_of(scene_of(row(3)), 500)
    report(station, 0)
    station.predictor.advance(25)
    assert station.predictor.fire.phase[1] == BURNING
    beside_it = crews_at(station.scene, 0)[0].stand
    station.hear([Report(0, beside_it, 4000)])
    assert station.predictor.fire.phase.tolist() == [BURNING, INTACT, INTACT]


def test_the_predictor_counts_the_water_that_crews_report():
    station = station_of(scene_of(row(3)), 500)
    report(station, 0)
    station.hear([Report(0, station.crews[0].stand, 3000, poured_on=0, poured_l=1000)])
    assert station.predictor.fire.phase[0] == OUT


def test_the_forecast_falls_with_distance_rises_with_time_and_leaves_the_belief_alone():
    station = station_of(scene_of([*row(12), house(300)]), 0)
    report(station, 0)
    forecast = station.predictor.forecast(seed=1)
    assert (np.diff(forecast.chance, axis=0) >= 0).all()
    assert (np.diff(forecast.chance, axis=1) <= 0).all()
    assert (forecast.chance[:, 0] == 1).all()
    assert not forecast.chance[:, 12].any()
    assert ((forecast.chance > 0.1) & (forecast.chance < 0.9)).any()
    assert forecast.water_l[0] > forecast.water_now_l > 0
    assert station.predictor.fire.burning.sum() == 1


def test_the_forecast_agrees_with_how_often_each_house_really_burns():
    scene = scene_of([*row(8), *row(8, y=16)])
    scenario = Scenario(scene, [0], [], minutes=60)
    burnt = np.mean([simulate(scenario, None, seed).fire.scorched_m2 > 0 for seed in range(200)], axis=0)
    station = station_of(scene, 0, minute=0)
    station.predictor.ignited(0)
    assert station.predictor.forecast(seed=999, runs=200).chance[1] == pytest.approx(burnt, abs=0.15)


@settings(max_examples=20)
@given(st.sets(st.integers(0, 23), max_size=10))
def test_driving_times_match_networkx_whatever_is_blocked(blocked):
    grid = nx.grid_2d_graph(4, 4)
    edges = list(grid.edges)
    roads = Roads(StreetGraph([shapely.LineString(np.array(edge) * 100) for edge in edges]))
    grid.remove_edges_from(edges[street] for street in blocked)
    hops = nx.single_source_shortest_path_length(grid, (0, 0))
    stands = roads.nearest_stands(np.array(grid.nodes) * 100)
    expected = [hops.get(node, np.inf) * 0.3 for node in grid.nodes]  # 100 m at 20 km/h
    assert Driving(roads, blocked).minutes_from(stands[0])[stands] == pytest.approx(expected)


@pytest.mark.parametrize("method", ["nearest", "arian", "best"])
def test_a_commander_gives_the_same_first_orders_whatever_the_unseen_fire_has_done(method):
    scene = scene_of(row(12))
    scenario = Scenario(scene, [5], crews_at(scene, 500, 600), minutes=41, start_after_minutes=40)
    one, other = (simulate(scenario, make_commander(method, 0), seed) for seed in (1, 2))
    assert one.loss_m2 != other.loss_m2
    assert one.orders == other.orders != []


@pytest.mark.parametrize("method", ["arian", "best"])
def test_an_unknown_blockage_stops_a_crew_until_it_is_cleared(method):
    scene = scene_of(row(12))
    scenario = Scenario(scene, [5], crews_at(scene, 500), minutes=40, hidden_blocked=frozenset([5]))
    water_l = []
    outcome = simulate(scenario, make_commander(method), 0, lambda world: water_l.append(world.water_used_l))
    assert outcome.streets_to_clear == {5: 1}
    assert water_l[16] == 0 < water_l[40]


def test_nearest_sends_each_brigade_to_its_closest_reported_fire():
    station = station_of(scene_of([house(0), house(400), house(600)]), 100, 700)
    report(station, 0, 1)
    report(station, 2, seen=Seen.BURNT)
    assert [order.target for order in make_commander("nearest").decide(station).orders] == [0, 1]
