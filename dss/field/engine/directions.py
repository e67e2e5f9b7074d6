"""Turn-by-turn steps along a route. Coordinates are metres, x east and y north."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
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


def _headings_degrees(route: Any, from_m: Any, to_m: Any) -> Any:
    start, end = (
        shapely.get_coordinates(shapely.line_interpolate_point(route, np.maximum(m, 0)))
        for m in (from_m, to_m)
    )
    return np.degrees(np.arctan2(*(end - start).T))


def _turn(change_degrees: float) -> str | None:
    if abs(change_degrees) < TURN_DEGREES:
        return None
    return "back" if abs(change_degrees) > SHARP_DEGREES else "right" if change_degrees > 0 else "left"


def _junctions_m(route: Any, stretches: Sequence[Stretch]) -> Any:
    """How far along the route it leaves each street for the next."""
    lines = np.array([stretch.line for stretch in stretches], dtype=object)
    first, last = (shapely.get_point(lines[:-1], index) for index in (0, -1))
    first_gap, last_gap = (
        shapely.distance(end, lines[1:]) + shapely.distance(end, route) for end in (first, last)
    )
    return shapely.line_locate_point(route, np.where(first_gap <= last_gap, first, last))


def directions(route: Any, stretches: Sequence[Stretch]) -> list[Step]:
    """`stretches` are the streets that the route uses, in order."""
    at = _junctions_m(route, stretches)
    changes = _headings_degrees(route, at, at + SIGHT_M) - _headings_degrees(route, at - SIGHT_M, at)
    first_leg_m = next(iter(at[at > SIGHT_M]), route.length)
    heading = _headings_degrees(route, 0, min(first_leg_m, 100))[0]
    steps = [Step(0, COMPASS[round(heading / 45) % 8], stretches[0].name if stretches else "")]
    for at_m, change, (left, entered) in zip(at.tolist(), changes, pairwise(stretches), strict=True):
        move = _turn((change + 180) % 360 - 180)
        if move is None and entered.is_bridge and not left.is_bridge:
            move = "bridge"
        if move is None and entered.name and entered.name != steps[-1].street:
            move = "straight"
        if move and steps[-1].at_m < at_m < route.length:
            steps.append(Step(at_m, move, entered.name))
    return [*steps, Step(route.length, "arrive")]
