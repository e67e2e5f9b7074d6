"""`solve leaders`: affinities in, the fewest leaders out."""

import codecs
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Field

from dss.errors import InputError
from dss.solver_input import parse_input
from leaders.engine.or_library import read_set_cover
from leaders.engine.problem import Problem
from leaders.engine.selection import choose_leaders

DEFAULT_SECONDS = 5
MOST_CANDIDATES = MOST_VENUES = 50_000
MOST_PAIRS = 1_000_000

Probability = Annotated[float, Field(ge=0, le=1, strict=True)]


class Input(BaseModel):
    threshold: Probability
    affinity: dict[str, dict[str, Probability]]
    method: Literal["best", "venues", "total_affinity", "inverse_fairness", "proportional"] = "best"
    venues: list[str] = []  # those that nobody visits appear nowhere else
    force_in: list[str] = []
    force_out: list[str] = []

    def pins(self) -> dict[str, bool]:
        for field, names in (("force_in", self.force_in), ("force_out", self.force_out)):
            if unknown := [name for name in names if name not in self.affinity]:
                raise InputError(f"{field}: there is no candidate {unknown[0]!r}.", field=field)
        if both := set(self.force_in) & set(self.force_out):
            raise InputError(f"force_out: {min(both)!r} is also forced in.", field="force_out")
        return dict.fromkeys(self.force_in, True) | dict.fromkeys(self.force_out, False)


def solve(content: bytes, seconds: float | None, seed: int) -> dict[str, Any]:
    content = content.removeprefix(codecs.BOM_UTF8)
    if content.lstrip()[:1].isdigit():
        given = Input(threshold=1, affinity=read_set_cover(content))
    else:
        given = parse_input(Input, content)
    pairs = {(who, where): value for who, row in given.affinity.items() for where, value in row.items()}
    candidates, venues = list(given.affinity), list(dict.fromkeys([*(v for _, v in pairs), *given.venues]))
    if len(candidates) > MOST_CANDIDATES or len(venues) > MOST_VENUES or len(pairs) > MOST_PAIRS:
        limits = f"{MOST_CANDIDATES:,} candidates, {MOST_VENUES:,} venues and {MOST_PAIRS:,} pairs of them"
        raise InputError(f"affinity: at most {limits} can be taken.", field="affinity")
    problem = Problem.of(candidates, venues, pairs, given.threshold, given.pins())
    choice = choose_leaders(problem, given.method, seconds or DEFAULT_SECONDS, seed)
    return {
        "leaders": [candidates[index] for index in np.flatnonzero(choice.chosen)],
        "coverage": dict(zip(venues, choice.coverage.round(12).tolist(), strict=True)),
        "uncoverable": [venues[index] for index in np.flatnonzero(problem.uncoverable)],
        "lower_bound": choice.lower_bound,
        "method": given.method,
        "leaders_by_method": choice.counts,
    }
