import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from firesim.engine import constants as c
from firesim.engine.commanders import make_commander
from firesim.engine.fire import BURNING, BURNT, OUT, Fire, Seen, burn, ignite, litres_to_put_out, pour
from firesim.engine.radio import Order, Task, pack_order
from firesim.engine.simulation import simulate
from firesim.engine.town import Town, Wind
from firesim.engine.world import Scenario, World
from tests.support.fire_towns import CALM, alight_at, crews_at, house, row, scene_of, town_of


def burning_for(town, minutes):
    fire = Fire.none(len(town))
    ignite(town.fabric, fire, 0)
    for _ in range(minutes):
        burn(town.fabric, town.links(CALM), fire)
    return fire


def test_a_house_burns_through_three_levels_and_burns_out():
    town = town_of([house(0)])
    levels = [burning_for(town, minutes).seen()[0] for minutes in range(70)]
    assert list(dict.fromkeys(levels)) == [Seen.LEVEL_1, Seen.LEVEL_2, Seen.LEVEL_3, Seen.BURNT]
    assert burning_for(town, 70).scorched_m2[0] == 128


def test_more_floors_burn_for_longer():
    low, tall = (Town([house(0)], [floors], ["timber"]) for floors in (1, 8))
    assert (burning_for(low, 50).phase[0], burning_for(tall, 50).phase[0]) == (BURNT, BURNING)


def test_fire_runs_faster_downwind_and_slower_upwind():
    town = town_of(row(9))
    calm, westerly = alight_at(town, [4]), alight_at(town, [4], wind=Wind(6, 270))
    assert calm[0] == calm[8]
    assert westerly[8] < calm[8] < westerly[0]


def test_fire_runs_slower_through_concrete():
    block = [footprint for y in range(5) for footprint in row(5, y=8 * y, gap=0)]
    west_side = range(0, 25, 5)
    minutes = [alight_at(town_of(block, s), west_side)[14] for s in ("timber", "masonry", "concrete")]
    assert minutes[0] < minutes[1] < minutes[2] < np.inf


@pytest.mark.parametrize(
    ("gap_m", "wind_mps", "crosses"),
    [(5, 0, True), (12, 0, False), (12, 2, False), (12, 10, True), (31, 30, False)],
)
def test_twelve_metres_stop_a_burning_block_unless_the_wind_is_strong(gap_m, wind_mps, crosses):
    block = [*row(9, y=-8, gap=0), *row(9, y=0, gap=0)]
    town = town_of([*block, house(32, 8 + gap_m)])
    assert np.isfinite(alight_at(town, range(18), wind=Wind(wind_mps, 180))[18]) == crosses


@settings(max_examples=30)
@given(st.lists(st.tuples(st.integers(0, 70), st.integers(0, 70)), min_size=2, max_size=25), st.data())
def test_in_still_air_fire_stays_inside_the_twelve_metre_burn_zone(corners, data):
    """The oracle is Wellington's static method: footprints buffered by half the gap and merged."""
    footprints = [house(x, y) for x, y in corners]
    first = data.draw(st.integers(0, len(footprints) - 1))
    zones = shapely.get_parts(shapely.union_all(shapely.buffer(footprints, 6.05)))
    zone = next(zone for zone in zones if zone.contains(footprints[first]))
    burnt = np.flatnonzero(np.isfinite(alight_at(town_of(footprints), [first])))
    assert all(zone.contains(footprints[building]) for building in burnt)


@pytest.mark.parametrize(("flow_l_min", "phase"), [(1000.0, OUT), (200.0, BURNING)])
def test_enough_water_puts_a_house_out_and_a_trickle_does_not(flow_l_min, phase):
    town = town_of([house(0)])
    fire, used = burning_for(town, 15), 0
    expected = litres_to_put_out(fire.flames_m2[0], 128.0, town.fabric.growth_m_min[0], 0.0, flow_l_min)
    for _ in range(10):
        used += pour(town.fabric, fire, 0, flow_l_min, False)
        burn(town.fabric, town.links(CALM), fire)
    assert fire.phase[0] == phase
    assert expected == (pytest.approx(used) if phase == OUT else np.inf)


def test_a_house_that_is_kept_wet_outlasts_its_neighbours_fire():
    town = town_of(row(2))
    fire = burning_for(town, 0)
    for _ in range(70):
        pour(town.fabric, fire, 1, 300.0, True)
        burn(town.fabric, town.links(CALM), fire)
    assert (fire.phase[0], fire.scorched_m2[1]) == (BURNT, 0)
    assert np.isfinite(alight_at(town, [0])[1])


@pytest.mark.parametrize(("water_l", "x", "used_l"), [(0, 0, 0), (150, 0, 150), (4000, 60, 0)])
def test_no_water_comes_from_an_empty_tank_or_from_beyond_reach(water_l, x, used_l):
    scene = scene_of([house(0)])
    (crew,) = crews_at(scene, x, water_l=water_l)
    world = World(Scenario(scene, [0], [crew]), seed=0)
    for _ in range(5):
        world.obey(pack_order(Order(0, Task.ATTACK, crew.stand, 0)))
        world.pass_minute(crews_are_out=True)
    assert world.water_used_l == used_l
    assert world.engines[0].crew.water_l == water_l - used_l
    assert world.fire.phase[0] == BURNING


def test_a_tank_fills_only_at_a_water_point():
    scene = scene_of([house(0)])
    (crew,) = crews_at(scene, 0, water_l=0)
    for stand, water_l in ((crew.stand, 0), (int(scene.water_stands[0]), c.TANK_L)):
        world = World(Scenario(scene, [], [crew]), seed=0)
        world.obey(pack_order(Order(0, Task.REFILL, stand)))
        for _ in range(5):
            world.pass_minute(crews_are_out=True)
        assert world.engines[0].crew.water_l == water_l


@pytest.mark.parametrize("method", ["none", "nearest", "arian", "best"])
def test_the_same_seed_gives_the_same_run_and_another_seed_another(method):
    scene = scene_of([*row(12), *row(12, y=14)])
    scenario = Scenario(scene, [5], crews_at(scene, 200, 300), minutes=60, start_after_minutes=25)
    first, again, other = (simulate(scenario, make_commander(method, seed), seed) for seed in (1, 1, 2))
    assert (first.loss_m2, first.orders) == (again.loss_m2, again.orders)
    assert first.loss_m2 != other.loss_m2
