"""Stations to repair, the crews who repair them, and the schedule that comes out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]
Curve = Sequence[tuple[float, float]]  # (hour, worth) points joined by straight lines, level beyond them
ENDLESS_KITS = 10**9


@dataclass(frozen=True)
class Station:
    worth: Curve
    parent: int | None = None
    repair_h: float = 0.0
    done_h: float | None = None  # already repaired, or in hand: it needs no visit
    crew: int | None = None  # the only crew that may take it


@dataclass(frozen=True)
class Crew:
    start: int  # a place: a row of the travel table
    headquarters: int
    vehicle: int = 0  # which travel table
    ready_h: float = 0.0
    kits: int = ENDLESS_KITS  # what the vehicle carries when full
    loaded: int = ENDLESS_KITS


@dataclass(frozen=True)
class Problem:
    stations: Sequence[Station]
    crews: Sequence[Crew]
    travel_h: Floats  # vehicle by place by place, infinite where there is no way; the stations come first
    parent_first: bool = False
    reload_h: float = 0.0

    @property
    def to_visit(self) -> list[int]:
        return [index for index, station in enumerate(self.stations) if station.done_h is None]

    @property
    def runs_out_of_kits(self) -> bool:
        return min(min(crew.kits, crew.loaded) for crew in self.crews) < len(self.to_visit)


@dataclass(frozen=True)
class Schedule:
    """Hours are infinite for a station that is never repaired, or never on line."""

    routes: list[list[int]]
    reloads: frozenset[int]  # stations that their crew reaches by way of headquarters
    profit: float
    score: float  # what the search compares: profit, less a heavy charge for each station left out
    done_h: Floats = field(repr=False)
    online_h: Floats = field(repr=False)
    is_optimal: bool = False

    @property
    def hours(self) -> float:
        return float(max(filter(math.isfinite, self.done_h), default=0.0))


def hours_rise(points: Curve) -> bool:
    hours = [hour for hour, _ in points]
    return hours == sorted(set(hours))
