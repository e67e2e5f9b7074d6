"""`solve rescue`: the published problem, in which a team counts as one rescue on arrival."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from dss.errors import InputError
from dss.solver_input import index_by_id, parse_input
from sar_allocation.engine.allocation import METHODS
from sar_allocation.engine.period import teams_needed
from sar_allocation.engine.survival import TIME_PEAKS, Floats, SurvivalModel

MOST_PAIRS = 2_000_000
Count = Annotated[int, Field(ge=0, le=10**7)]
Amount = Annotated[float, Field(ge=0, le=1e7)]
Share = Annotated[float, Field(ge=0, le=1)]


class Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class Base(Part):
    id: str
    teams: Count


class Decay(Part):
    scale: Amount
    decay_per_hour: Amount


class Zone(Part):
    id: str
    max_teams: Count | None = None
    trapped: Amount | None = None
    survival: Decay | None = None
    structure: Literal["adobe", "masonry", "steel", "concrete", "timber"] | None = None
    destroyed_share: Share | None = None

    @model_validator(mode="after")
    def _is_described(self) -> Self:
        if self.max_teams is None and self.trapped is None:
            raise ValueError("give max_teams or trapped")
        if self.survival is None and (self.structure is None or self.destroyed_share is None):
            raise ValueError("give survival, or structure and destroyed_share")
        return self

    @property
    def ceiling(self) -> int:
        return teams_needed(math.ceil(self.trapped or 0)) if self.max_teams is None else self.max_teams

    def chance(self, model: SurvivalModel, hours: Floats) -> Floats:
        if self.survival:
            return self.survival.scale * np.exp(-self.survival.decay_per_hour * hours)
        return model.chance(self.structure or "", self.destroyed_share or 0, hours)


class Problem(Part):
    method: Literal["best", "nearest"] = "best"
    elapsed_hours: Amount = 0
    decline: Literal["worked_example", "field_data"] = "worked_example"
    bases: list[Base] = Field(max_length=20_000)
    zones: list[Zone] = Field(max_length=20_000)
    travel_minutes: dict[str, dict[str, Amount | None]]


def _travel_hours(problem: Problem) -> Floats:
    bases, zones = index_by_id(problem.bases, "bases"), index_by_id(problem.zones, "zones")
    if len(bases) * len(zones) > MOST_PAIRS:
        raise InputError(f"zones: bases times zones may be at most {MOST_PAIRS:,}", field="zones")
    minutes = np.full((len(bases), len(zones)), np.inf)
    for base, row in problem.travel_minutes.items():
        if base not in bases:
            raise InputError(f"travel_minutes: there is no base {base!r}", field="travel_minutes")
        if unknown := row.keys() - zones.keys():
            raise InputError(
                f"travel_minutes.{base}: there is no zone {min(unknown)!r}", field="travel_minutes"
            )
        minutes[bases[base], [zones[zone] for zone in row]] = [
            np.inf if m is None else m for m in row.values()
        ]
    return minutes / 60


def solve(content: bytes, seconds: float | None = None, seed: int = 0) -> dict[str, Any]:
    """Exact and quick at every size that it takes, so it needs neither the time limit nor the seed."""
    problem = parse_input(Problem, content)
    bases, zones, travel_h = problem.bases, problem.zones, _travel_hours(problem)
    model, has_way = SurvivalModel(TIME_PEAKS[problem.decline]), np.isfinite(travel_h)
    value = np.zeros(travel_h.shape)
    for index, zone in enumerate(zones):
        way = has_way[:, index]
        value[way, index] = zone.chance(model, problem.elapsed_hours + travel_h[way, index])
    teams = np.array([base.teams for base in bases], dtype=np.int64)
    ceilings = np.array([zone.ceiling for zone in zones], dtype=np.int64)
    sent = METHODS[problem.method](value, travel_h, teams, ceilings)
    spare, cut_off = teams - sent.sum(axis=1), (ceilings > 0) & ~has_way[teams > 0].any(axis=0)
    return {
        "dispatch": [
            {"base": bases[base].id, "zone": zones[zone].id, "teams": int(sent[base, zone])}
            for base, zone in np.argwhere(sent)
        ],
        "expected_rescued": round(float((sent * value).sum()), 6),
        "spare_teams": {bases[index].id: int(spare[index]) for index in np.flatnonzero(spare)},
        "unreachable": [zones[index].id for index in np.flatnonzero(cut_off)],
    }
