"""Turn-by-turn steps along a route. Coordinates are metres, x east and y north."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import shapely

TURN_DEGREES = 35
SHARP_DEGREES = 140
SIGHT_M = 15  # a heading is taken over this distance, so that a kink at a junction is no turn
COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


@dataclass(frozen=True)
class Stretch:
    line: Any
    name: str = ""
    is_bridge: bool = False


@dataclass(frozen=True)
class Step:
    at_m: float
    move: str  # a compass point for the first step; then left, right, back, straight, bridge or arrive
    street: str = ""


def _heading_degrees(route: Any, from_m: float, to_m: float) -> float:
    start, end = route.interpolate(max(from_m, 0)), route.interpolate(to_m)
    return math.degrees(math.atan2(end.x - start.x, end.y - start.y))


def _turn(route: Any, at_m: float) -> str | None:
    before, after = (
        _heading_degrees(route, at_m - SIGHT_M, at_m),
        _heading_degrees(route, at_m, at_m + SIGHT_M),
    )
    change = (after - before + 180) % 360 - 180
    if abs(change) < TURN_DEGREES:
        return None
    return "back" if abs(change) > SHARP_DEGREES else "right" if change > 0 else "left"


def directions(route: Any, stretches: Sequence[Stretch]) -> list[Step]:
    """`stretches` are the streets that the route uses, in order."""
    junctions = []
    for left, entered in pairwise(stretches):
        ends = [shapely.get_point(left.line, index) for index in (0, -1)]
        junction = min(ends, key=lambda end: end.distance(entered.line) + end.distance(route))
        junctions.append((route.project(junction), left, entered))
    first_leg_m = next((at_m for at_m, *_ in junctions if at_m > SIGHT_M), route.length)
    heading = _heading_degrees(route, 0, min(first_leg_m, 100))
    steps = [Step(0, COMPASS[round(heading / 45) % 8], stretches[0].name if stretches else "")]
    for at_m, left, entered in junctions:
        move = _turn(route, at_m)
        if move is None and entered.is_bridge and not left.is_bridge:
            move = "bridge"
        if move is None and entered.name and entered.name != steps[-1].street:
            move = "straight"
        if move and steps[-1].at_m < at_m < route.length:
            steps.append(Step(at_m, move, entered.name))
    return [*steps, Step(route.length, "arrive")]
