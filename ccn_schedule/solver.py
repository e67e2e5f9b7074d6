"""`solve towers`: stations and travel hours in, each crew's route out."""

import math
from collections import Counter
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Field, field_validator

from ccn_schedule.engine import tsplib
from ccn_schedule.engine.planning import plan_repairs
from ccn_schedule.engine.problem import ENDLESS_KITS, Crew, Problem, Station, hours_rise
from ccn_schedule.engine.tree import find_cycle
from dss.errors import InputError
from dss.solver_input import parse_input

DEFAULT_SECONDS = 5
MOST_STATIONS, MOST_CREWS, MOST_POINTS = 2000, 200, 200

Hours = Annotated[float, Field(ge=0, le=1e12, strict=True)]
Worth = Annotated[float, Field(ge=-1e15, le=1e15, strict=True)]


class StationInput(BaseModel):
    id: str
    parent: str | None = None
    profit: list[tuple[Hours, Worth]] = Field(min_length=1, max_length=MOST_POINTS)
    repair_hours: Hours = 0
    crew: int | None = Field(default=None, ge=0, strict=True)

    @field_validator("profit")
    @classmethod
    def _check_hours(cls, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        if not hours_rise(points):
            raise ValueError("each point's hour must be later than the one before")
        return points


class Input(BaseModel):
    stations: list[StationInput] = Field(max_length=MOST_STATIONS)
    travel_hours: list[list[Hours | None]]  # null: there is no way
    mode: Literal["unconstrained", "parent_first"] = "unconstrained"
    method: Literal["best", "exact", "ds_g", "ds_acg", "ds_ucb"] = "best"
    crews: int = Field(default=1, ge=1, le=MOST_CREWS, strict=True)
    kits: int | None = Field(default=None, ge=1, le=ENDLESS_KITS, strict=True)
    reload_hours: Hours = 0

    def _check_stations(self) -> None:
        parents = {station.id: station.parent for station in self.stations}
        for name, count in Counter(station.id for station in self.stations).items():
            if count > 1:
                raise InputError(f"stations: the id {name!r} is used {count} times.", field="stations")
        for index, station in enumerate(self.stations):
            if station.parent is not None and station.parent not in parents:
                field = f"stations[{index}].parent"
                raise InputError(
                    f"{field}: {station.id!r} has the unknown parent {station.parent!r}.", field=field
                )
            if (station.crew or 0) >= self.crews:
                field = f"stations[{index}].crew"
                raise InputError(f"{field}: the crews are numbered 0 to {self.crews - 1}.", field=field)
        if cycle := find_cycle(parents):
            raise InputError(f"stations: the parents form a cycle: {' -> '.join(cycle)}.", field="stations")

    def _check_table(self) -> None:
        size = len(self.stations) + 1
        rows = {f"travel_hours[{index}]": len(row) for index, row in enumerate(self.travel_hours)}
        for field, found in ({"travel_hours": len(self.travel_hours)} | rows).items():
            if found != size:
                needed = f"{size} by {size} (headquarters, then each station)"
                raise InputError(
                    f"{field}: its size is {found}, but the table must be {needed}.", field=field
                )

    def problem(self) -> Problem:
        self._check_stations()
        self._check_table()
        index: dict[str | None, int] = {station.id: i for i, station in enumerate(self.stations)}
        stations = [
            Station(s.profit, index.get(s.parent), s.repair_hours, crew=s.crew) for s in self.stations
        ]
        travel_h = np.nan_to_num(np.array(self.travel_hours, dtype=float), nan=np.inf)
        headquarters = len(stations)
        crews = [Crew(headquarters, headquarters, kits=self.kits or ENDLESS_KITS)] * self.crews
        headquarters_last = np.roll(travel_h, -1, axis=(0, 1))
        return Problem(
            stations, crews, headquarters_last[None], self.mode == "parent_first", self.reload_hours
        )


def _repairman_case(content: bytes) -> Input:
    names, distances = tsplib.read_cities(content, MOST_STATIONS)
    horizon = float(distances.max() * len(names) + 1)  # no order takes longer
    stations = [StationInput(id=name, profit=[(0.0, horizon), (horizon, 0.0)]) for name in names[1:]]
    return Input(stations=stations, travel_hours=distances.tolist())


def solve(content: bytes, seconds: float | None, seed: int) -> dict[str, Any]:
    is_tsplib = tsplib.MARK in content and b"{" not in content[:100]
    given = _repairman_case(content) if is_tsplib else parse_input(Input, content)
    comparison = plan_repairs(given.problem(), given.method, seconds or DEFAULT_SECONDS, seed)
    schedule, names = comparison.schedules[given.method], [station.id for station in given.stations]
    online = {n: hour for n, hour in zip(names, schedule.online_h.tolist(), strict=True) if hour < math.inf}
    return {
        "routes": [[names[station] for station in route] for route in schedule.routes],
        "profit": schedule.profit,
        "hours": schedule.hours,
        "method": given.method,
        "optimal": schedule.is_optimal,
        "online_hours": online,
        "sum_of_online_hours": sum(online.values()),
        "reload_before": [names[station] for station in sorted(schedule.reloads)],
        "unreachable": [name for name in names if name not in online],
        "profit_by_method": {method: found.profit for method, found in comparison.schedules.items()},
    }
