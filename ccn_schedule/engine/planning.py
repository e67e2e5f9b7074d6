"""A schedule by any method, beside those of the published ones."""

import time
from dataclasses import dataclass
from functools import cache

import numpy as np

from ccn_schedule.engine import search
from ccn_schedule.engine.problem import Crew, Problem, Schedule, Station
from ccn_schedule.engine.published import RULES, follow_rule
from ccn_schedule.engine.scoring import Scorer
from dss.errors import InputError

TOURS_TRIED_A_SECOND = 2_000_000  # `best` tries every tour where that fits its time with room to spare
MOST_TOURS = 50_000_000
RANDOM_ORDERS = 200


@dataclass(frozen=True)
class Comparison:
    schedules: dict[str, Schedule]  # by method
    worst_profit: float  # the least that any method or random order earned

    def deviations(self, method: str) -> tuple[float, float]:
        """What a method loses against the best, as shares of the best and of the span from worst to best."""
        best = max(self.schedules.values(), key=lambda schedule: schedule.score).profit
        loss, span = best - self.schedules[method].profit, best - self.worst_profit
        return loss / abs(best) if best else 0.0, loss / span if span > 0 else 0.0


def _worst_random_profit(scorer: Scorer, seed: int) -> float:
    rng, crews = np.random.default_rng(seed), len(scorer.problem.crews)
    case, visits = scorer.case, np.array(scorer.problem.to_visit, dtype=np.int64)
    profits = []
    for _ in range(RANDOM_ORDERS * 50 // max(50, scorer.size)):
        turn = rng.random(scorer.size)
        for station in case.downward[case.waits_for[case.downward] >= 0]:
            turn[station] += turn[case.waits_for[station]]
        order = visits[turn[visits].argsort()]
        takers = np.where(case.pinned[order] < 0, rng.integers(crews, size=len(order)), case.pinned[order])
        tour = scorer.tour([order[takers == crew].tolist() for crew in range(crews)])
        profits.append(scorer.schedule(tour, scorer.flags()).profit)
    return min(profits)


def plan_repairs(
    problem: Problem,
    method: str = "best",
    seconds: float = 5,
    seed: int = 0,
    progress: search.Progress = lambda share: None,
) -> Comparison:
    warm_up()
    deadline, scorer, tours = time.monotonic() + seconds, Scorer(problem), search.count_tours(problem)
    if method == "exact" and tours > MOST_TOURS:
        size = f"{len(problem.to_visit)} stations and {len(problem.crews)} crews"
        raise InputError(f"method: {size} are too many for exact. Use best.", field="method")
    schedules = {rule: follow_rule(scorer, rule) for rule in RULES}
    worst = min(_worst_random_profit(scorer, seed), *(schedule.profit for schedule in schedules.values()))
    if method not in RULES:
        found = max(schedules.values(), key=lambda schedule: schedule.score)
        is_small = method == "exact" or tours <= max(10_000, min(MOST_TOURS, seconds * TOURS_TRIED_A_SECOND))
        if is_small and tours > 10_000:  # something good to return if the clock stops the enumeration
            found = search.anneal(scorer, found, seconds / 50, deadline, seed, progress)
        if is_small:
            found = search.try_every_tour(scorer, found, deadline)
        else:
            found = search.anneal(scorer, found, seconds, deadline, seed, progress)
        schedules = {method: found} | schedules
    return Comparison(schedules, worst)


@cache
def warm_up() -> None:
    stations = [Station([(0, 1), (9, 0)]), Station([(0, 1)], parent=0)]
    scorer = Scorer(Problem(stations, [Crew(2, 2)], np.ones((1, 3, 3))))
    start = follow_rule(scorer, "ds_g")
    search.anneal(scorer, start, 0.001, 0.0, 0, lambda share: None)
    search.try_every_tour(scorer, start, 0.0)
