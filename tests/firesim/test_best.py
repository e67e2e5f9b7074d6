import pytest

from firesim.engine.commanders import make_commander
from firesim.engine.commanders.best import Best
from firesim.engine.fire import INTACT
from firesim.engine.radio import SIZE_STEPS, Task
from firesim.engine.simulation import simulate
from firesim.engine.world import Scenario
from tests.support.fire_towns import crews_at, house, report, row, scene_of, station_of

TWO_ROWS = [*row(4), *row(4, x=600)]


def first_target(station):
    return Best().decide(station).orders[0].target


@pytest.mark.parametrize(("precious", "fire"), [(1, 0), (5, 4)])
@pytest.mark.parametrize("what", ["hospital", "shelter", "trapped"])
def test_of_two_equal_fires_it_takes_the_one_beside_a_hospital_a_shelter_or_trapped_people(
    what, precious, fire
):
    station = station_of(scene_of(TWO_ROWS, uses={} if what == "trapped" else {precious: what}), 300)
    station.trapped = {precious: 3} if what == "trapped" else {}
    report(station, 0, 4)
    assert first_target(station) == fire


def test_it_drives_past_a_fire_that_can_go_nowhere_to_one_that_can():
    station = station_of(scene_of([house(0), *row(10, x=200), *row(10, x=200, y=14)]), 0)
    report(station, 0, 1, size=SIZE_STEPS)
    assert first_target(station) == 1


def test_it_holds_a_line_by_wetting_an_intact_house_beside_a_fire_too_big_to_put_out():
    station = station_of(scene_of([house(0, side=30), *row(6, x=33)]), 40)
    report(station, 0, size=SIZE_STEPS)
    station.predictor.advance(11)
    (order,) = Best().decide(station).orders
    assert (order.task, order.target, station.predictor.fire.phase[1]) == (Task.SOAK, 1, INTACT)


def test_it_loses_less_than_nearest_in_a_town_it_was_never_tuned_on():
    scene = scene_of([footprint for y in (5, 14, 23, -13, -22) for footprint in row(30, y=y)])
    scenario = Scenario(scene, [5, 54], crews_at(scene, 400, 420, 440), minutes=180, start_after_minutes=35)
    lost = {
        method: sum(simulate(scenario, make_commander(method, s), s).burnt_floor_area_m2 for s in range(3))
        for method in ("none", "nearest", "best")
    }
    assert lost["best"] < lost["nearest"] < lost["none"]


def test_with_no_time_to_look_ahead_it_still_gives_orders():
    station = station_of(scene_of(row(4)), 300)
    report(station, 0)
    assert [order.target for order in Best(seconds=0).decide(station).orders] == [0]
