"""Choosing leaders by one method, with the others' counts and a lower bound beside it."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from leaders.engine.metrics import METRICS, choose_by_metric
from leaders.engine.problem import Cover, Problem
from leaders.engine.program import Program
from leaders.engine.search import Search
from routing.engine.arrays import Bools, Floats

BEST = "best"
OPENING_STEPS = 20_000
PROGRAM_SHARE_OF_TIME = 0.3
# In pairs of candidate and venue. Beyond these HiGHS overruns its time limit and finds nothing better.
LARGEST_PROGRAM, LARGEST_RELAXATION = 50_000, 200_000


@dataclass(frozen=True)
class Choice:
    chosen: Bools
    coverage: Floats
    lower_bound: int
    counts: dict[str, int]  # leaders needed by each method that was run


@dataclass(frozen=True)
class _Clock:
    deadline: float
    seconds: float
    progress: Callable[[float], None]

    def left_s(self) -> float:
        left_s = self.deadline - time.monotonic()
        if math.isfinite(left_s):
            self.progress(min(1 - left_s / self.seconds, 1))
        return left_s


def choose_leaders(
    problem: Problem,
    method: str = BEST,
    seconds: float | None = None,
    seed: int = 0,
    progress: Callable[[float], None] = lambda share: None,
) -> Choice:
    """With no `seconds`, `best` searches a fixed number of steps and gives the same answer every time."""
    clock = _Clock(time.monotonic() + (seconds or math.inf), seconds or math.inf, progress)
    choices = {metric: choose_by_metric(problem, metric) for metric in METRICS}
    required = problem.required
    coverable = Cover(problem.cover.shares, problem.cover.need * ~problem.uncoverable)
    rest, rows = coverable.left_after(required)
    best, bound = required.copy(), 0
    if len(rest.need) and method == BEST:
        start = min((chosen[rows] for chosen in choices.values()), key=lambda chosen: chosen.sum())
        best[rows], bound = _improve(rest, start, clock, seed)
    elif len(rest.need):
        bound = _quick_bound(Program(rest), clock)
    if method == BEST:
        choices[BEST] = best
    counts = {name: int(chosen.sum()) for name, chosen in choices.items()}
    return Choice(choices[method], problem.coverage(choices[method]), int(required.sum()) + bound, counts)


def _quick_bound(program: Program, clock: _Clock) -> int:
    if program.pairs > LARGEST_RELAXATION:
        return program.counting_bound
    return max(program.counting_bound, program.relaxed_bound(clock.left_s() * PROGRAM_SHARE_OF_TIME))


def _improve(cover: Cover, start: Bools, clock: _Clock, seed: int) -> tuple[Bools, int]:
    program, search = Program(cover), Search(cover, start, seed)
    bound = _quick_bound(program, clock)
    stretch = 1 + 5_000_000 // max(program.pairs, 25_000)  # steps between looks at the clock

    def search_on(steps: float) -> bool:
        """Whether there is still time, and something to gain."""
        while search.best.sum() > bound and clock.left_s() > 0:
            if steps <= 0:
                return True
            search.run(stretch)
            steps -= stretch
        return False

    if search_on(OPENING_STEPS) and math.isfinite(clock.seconds):
        if program.pairs <= LARGEST_PROGRAM:
            found, proven = program.solve(clock.left_s() * PROGRAM_SHARE_OF_TIME)
            bound = max(bound, proven)
            if found is not None and found.sum() < search.best.sum():
                search = Search(cover, found, seed)
        search_on(math.inf)
    return search.best, bound


def warm_up() -> None:
    """A ring of three, which no single candidate covers."""
    affinity = {(who, where): 0.5 for who in "abc" for where in "abc" if who != where}
    problem = Problem.of(list("abc"), list("abc"), affinity, 0.5)
    Search(problem.cover, choose_by_metric(problem, METRICS[0]), seed=0).run(1)
