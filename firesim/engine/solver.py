"""`solve fire`: one scenario under one commander."""

import time
from functools import cache
from typing import Any

import numpy as np
import shapely

from dss.errors import InputError
from dss.solver_input import parse_input
from firesim.engine.commanders import make_commander
from firesim.engine.problem import Problem, Projection, build_scenario
from firesim.engine.roads import Roads
from firesim.engine.scene import Scene
from firesim.engine.simulation import open_station, simulate
from firesim.engine.station import Crew
from firesim.engine.town import Town
from firesim.engine.world import Scenario, World
from routing.engine.graph import StreetGraph

DEFAULT_SECONDS = 60.0
LOOKING_AHEAD_SHARE = 0.6  # of the time limit; the rest is for playing the scenario out
GRACE_S = 30.0  # a scenario cannot be cut short and still be an answer, so only a huge one is given up


def solve(content: bytes, seconds: float | None, seed: int) -> dict[str, Any]:
    seconds = seconds or DEFAULT_SECONDS
    problem = parse_input(Problem, content)
    warm_up()  # compiling must not use up the time limit
    give_up_at = time.monotonic() + seconds + GRACE_S
    scenario, projection = build_scenario(problem), Projection(problem)

    def keep_time(world: World) -> None:
        if time.monotonic() > give_up_at:
            message = f"minutes: the time limit ran out at minute {world.minute}. Allow more seconds."
            raise InputError(message, field="minutes")

    commander = make_commander(problem.method, seed, seconds * LOOKING_AHEAD_SHARE)
    outcome = simulate(scenario, commander, seed, keep_time)
    buildings, streets = problem.building_ids, problem.street_ids
    burnt = np.flatnonzero(outcome.fire.scorched_m2)
    missions = []
    for minute, order in outcome.orders:
        lon, lat = projection.to_lon_lat(scenario.scene.roads.xy[order.stand])
        missions.append(
            {
                "minute": minute,
                "brigade": problem.brigades[order.brigade].id,
                "task": order.task.name.lower(),
                "target": None if order.target is None else buildings[order.target],
                "lon": round(lon, 7),
                "lat": round(lat, 7),
                "open_water_at": order.open_at_min if order.task.pours else None,
            }
        )
    return {
        "method": problem.method,
        "burnt_floor_area_m2": round(outcome.burnt_floor_area_m2),
        "burnt_buildings": outcome.burnt_buildings,
        "still_burning": int(outcome.fire.burning.sum()),
        "total_floor_area_m2": round(scenario.scene.town.floor_m2.sum()),
        "water_used_l": round(outcome.water_used_l),
        "minutes": scenario.minutes,
        "start_after_minutes": scenario.start_after_minutes,
        "burnt": [buildings[building] for building in burnt],
        "missions": missions,
        "streets_to_clear": [
            {"street": streets[s], "minute": m} for s, m in outcome.streets_to_clear.items()
        ],
        "trapped_found": [{"building": buildings[b], "people": n} for b, n in outcome.trapped_found.items()],
    }


@cache
def warm_up() -> None:
    town = Town([shapely.box(x, 5, x + 8, 13) for x in (0, 9)], [1, 1], ["timber", "timber"])
    scene = Scene(town, Roads(StreetGraph([shapely.LineString([(0, 0), (40, 0)])])), np.zeros((1, 2)))
    scenario = Scenario(scene, [0], [Crew(0, 0)], minutes=24, start_after_minutes=21)
    for method in ("arian", "best"):
        simulate(scenario, make_commander(method), 0)
    open_station(scenario).predictor.forecast(0, runs=1)
