"""Looking for the best tour: through all of them, at random, or by simulated annealing."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np

from ccn_schedule.engine import kernels
from ccn_schedule.engine.problem import Ints, Problem, Schedule
from ccn_schedule.engine.scoring import Scorer

Progress = Callable[[float], None]
NEIGHBOURS = 8
RELOAD_SHARE = 0.08
# The search is measured in work, not time, so that a seed repeats. A machine too slow for this pace is
# still stopped by the clock.
STATIONS_SCORED_A_SECOND = 6e7
MOVE_OVERHEAD_STATIONS = 20
MENDING_SLOWDOWN = 1.4  # of a lone crew's moves, where parents come first
MOVES_A_ROUND_PER_PAIR = 25
BATCH_STATIONS = 500_000  # scored between two looks at the clock
FEWEST_STEPS = 40
HEATS = (0.1, 0.3, 0.05, 0.2)  # each round's first temperature, as a share of a typical move's loss
COOLEST = 0.01
QUENCH_FROM = 0.95
ROUNDS_THAT_AGREE = 8


def count_tours(problem: Problem) -> int:
    visits, breaks = len(problem.to_visit), len(problem.crews) - 1
    return math.perm(visits + breaks, visits) * (2**visits if problem.runs_out_of_kits else 1)


def try_every_tour(scorer: Scorer, start: Schedule, deadline: float) -> Schedule:
    """Optimal, and marked so, unless the deadline comes first."""
    first, visits = scorer.tour(start.routes), scorer.problem.to_visit
    tours, early = np.array([first, first]), np.array([scorer.flags(start.reloads)] * 2)
    for count in range(len(visits) + 1 if scorer.problem.runs_out_of_kits else 1):
        for reloads in combinations(visits, count):
            tours[0], early[0] = np.sort(first), scorer.flags(reloads)
            while not kernels.try_in_turn(scorer.case, scorer.sheet, tours, early, BATCH_STATIONS // 10):
                if time.monotonic() > deadline:
                    return scorer.schedule(tours[1], early[1])
    return replace(scorer.schedule(tours[1], early[1]), is_optimal=True)


def best_random_order(scorer: Scorer, count: int, seed: int) -> Schedule:
    """The paper's yardstick for unconstrained cases."""
    tours = np.array([scorer.tour([[] for _ in scorer.problem.crews])] * 2)
    kernels.try_at_random(scorer.case, scorer.sheet, tours, scorer.flags(), count, seed)
    return scorer.schedule(tours[1], scorer.flags())


def _neighbours(scorer: Scorer) -> Ints:
    """For each station, the nearest that need a visit, and the one that it depends on."""
    visits = np.array(scorer.problem.to_visit)
    travel_h = scorer.case.travel_h[:, : scorer.size, : scorer.size].min(axis=0)
    gap_h = np.minimum(travel_h, travel_h.T)
    np.fill_diagonal(gap_h, np.inf)
    near = visits[gap_h[:, visits].argsort(axis=1, kind="stable")[:, :NEIGHBOURS]]
    return np.column_stack([near, np.where(scorer.blocker < 0, near[:, 0], scorer.blocker)])


def anneal(
    scorer: Scorer, start: Schedule, seconds: float, deadline: float, seed: int, progress: Progress
) -> Schedule:
    """Rounds of heating and cooling, each from the best so far, until they agree or the time is up."""
    rng, near = np.random.default_rng(seed), _neighbours(scorer)
    tours = np.array([scorer.tour(start.routes)] * 2)
    early = np.array([scorer.flags(start.reloads)] * 2)
    reload_share = RELOAD_SHARE * scorer.problem.runs_out_of_kits

    def walk(temperature: float, losses: np.ndarray) -> float:
        draw = int(rng.integers(2**31))
        return kernels.anneal(
            scorer.case, scorer.sheet, near, tours, early, reload_share, temperature, losses, draw
        )

    move_cost = scorer.size + len(scorer.problem.crews) + MOVE_OVERHEAD_STATIONS
    moves, wanted = seconds * STATIONS_SCORED_A_SECOND / move_cost, MOVES_A_ROUND_PER_PAIR * move_cost**2
    if scorer.problem.parent_first and len(scorer.problem.crews) == 1:
        moves /= MENDING_SLOWDOWN
    rounds = max(1, round(moves / wanted))
    steps = max(FEWEST_STEPS, round(moves / rounds * move_cost / BATCH_STATIONS))
    losses = np.zeros(2000)
    best = walk(0.0, losses)
    felt = losses[(losses > scorer.case.left_out_cost * 1e-9) & (losses < scorer.case.left_out_cost / 2)]
    typical_loss = float(np.median(felt)) if len(felt) else 0.0
    # A search too short to recover from much heat starts cooler.
    thrift = min(1.0, moves / wanted) ** 0.5
    losses, agreeing = np.zeros(max(1, int(moves / rounds / steps))), 0
    for number in range(rounds):
        began, before, heat = time.monotonic(), best, HEATS[number % len(HEATS)] * thrift
        if began >= deadline or agreeing == ROUNDS_THAT_AGREE:
            break
        for step in range(steps):
            used = (time.monotonic() - began) / (deadline - began)
            if used >= 1:
                break
            share = max(step / steps, (used - 0.2) / 0.8)
            progress((number + share) / rounds)
            cooled = heat * (COOLEST * thrift / heat) ** share if share < QUENCH_FROM else 0.0
            best = walk(typical_loss * cooled, losses)
        ended = kernels.evaluate(scorer.case, tours[0], early[0], scorer.sheet)
        agreeing = agreeing + 1 if math.isclose(ended, before) and math.isclose(best, before) else 0
        tours[0], early[0] = tours[1], early[1]
    return scorer.schedule(tours[1], early[1])
