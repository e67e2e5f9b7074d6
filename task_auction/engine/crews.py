"""Workers to tasks for the greatest profit, where a crew goes whole or not at all.

Seats are first sold one by one, which is exact when no crew comes out short. Otherwise tasks bid for whole
crews, the winners' seats are sold again, and an integer program closes any gap to the bound that remains.
"""

import time
from dataclasses import dataclass

import numpy as np

from task_auction.engine.bidding import EXACT, IDLE, Floats, Ints, auction
from task_auction.engine.closing import close_gap
from task_auction.engine.wages import crew_bids, hire_in_turn, shortlist

ROUGH = 1e-4  # the auction's tolerance where crews make the answer approximate anyway
GOOD_GAP, ACCEPTED_GAP = 0.004, 0.01
SMALL_PAIRS = 600  # up to here the gap is closed altogether
ROUNDS, STEPS_A_ROUND, SPARE_CANDIDATES = 40, 15, 12
ROUNDS_BETWEEN_SALES = 10
DEFAULT_SECONDS = 10.0
LIVE_SECONDS = 2.0  # while people wait for their tasks


@dataclass(frozen=True)
class Award:
    task_of: Ints  # by worker, or IDLE
    profit: float
    bound: float  # no assignment earns more


def _earned(profit: Floats, task_of: Ints) -> float:
    busy = np.flatnonzero(task_of != IDLE)
    return float(profit[busy, task_of[busy]].sum())


def _whole_crews(profit: Floats, crew: Ints, task_of: Ints) -> Ints:
    """Send home the crews that are short or that lose."""
    busy = np.flatnonzero(task_of != IDLE)
    hired = np.bincount(task_of[busy], minlength=len(crew))
    earns = np.bincount(task_of[busy], profit[busy, task_of[busy]], len(crew)) > 0
    return np.where(((hired == crew) & earns)[task_of], task_of, IDLE)


class _Search:
    def __init__(self, profit: Floats, crew: Ints, task_of: Ints, wage: Floats) -> None:
        self.profit, self.by_task, self.crew = profit, np.ascontiguousarray(profit.T), crew
        self.best, self.earned = np.full(len(profit), IDLE), 0.0
        self.wage = self.bounding_wage = wage
        self.bound = np.inf
        self.offer(task_of)

    @property
    def gap(self) -> float:
        return 1 - self.earned / self.bound if self.bound > 0 else 0

    def offer(self, task_of: Ints) -> float:
        whole = _whole_crews(self.profit, self.crew, task_of)
        if (earned := _earned(self.profit, whole)) > self.earned:
            self.best, self.earned = whole, earned
        return earned

    def bargain(self, pace: float) -> Ints:
        """One round of wage changes, and the crews that would be hired after it."""
        wage = self.wage
        width = min(len(wage), int(self.crew.max()) + SPARE_CANDIDATES)
        candidates = shortlist(self.by_task, wage, width)
        mean_gain, direction = np.zeros(len(self.crew)), np.zeros(len(wage))
        for step in range(STEPS_A_ROUND):
            gain, demand = crew_bids(*candidates, self.crew, wage)
            bound = wage.sum() + gain[gain > 0].sum()
            if step == 0 and bound < self.bound:  # later steps see only the shortlist, and prove nothing
                self.bound, self.bounding_wage = float(bound), wage
            mean_gain += gain / STEPS_A_ROUND
            direction = np.where((wage > 0) | (demand > 0), demand - 1, 0) + 0.5 * direction
            length = pace * max(bound - self.earned, 0) / max(float(direction @ direction), 1)
            wage = np.maximum(wage + length * direction, 0)
        self.wage = wage
        return hire_in_turn(self.by_task, self.crew, wage, np.argsort(-mean_gain / self.crew, kind="stable"))

    def sell_again(self, task_of: Ints) -> None:
        """Auction these crews' seats, at a premium that fills them, along with every one-person task."""
        on_sale = np.union1d(task_of[task_of != IDLE], np.flatnonzero(self.crew == 1))
        premium = np.where(self.crew[on_sale] > 1, 2 * self.profit.max(), 0)
        sold, _ = auction(self.profit[:, on_sale] + premium, self.crew[on_sale], ROUGH)
        self.offer(np.append(on_sale, IDLE)[sold])

    def run(self, deadline: float) -> None:
        hired, hired_earned = self.best, 0.0
        for count in range(1, ROUNDS + 1):
            task_of = self.bargain(pace=1.5 * 0.93**count)
            if (earned := self.offer(task_of)) > hired_earned:
                hired, hired_earned = task_of, earned
            if time.monotonic() > deadline:
                return
            if count % ROUNDS_BETWEEN_SALES == 0:
                self.sell_again(hired)
                hired_earned = 0.0
                if self.gap <= GOOD_GAP:
                    return


def assign(profit: Floats, crew: Ints, seconds: float | None = None) -> Award:
    """`profit` is workers by tasks, -inf where forbidden. `seconds` limits only the search for crews."""
    deadline = time.monotonic() + (seconds or DEFAULT_SECONDS)
    is_possible = (np.isfinite(profit).sum(axis=0) >= crew) & (profit.max(axis=0, initial=0) > 0)
    tasks = np.flatnonzero(is_possible)
    profit, crew = np.ascontiguousarray(profit if is_possible.all() else profit[:, tasks]), crew[tasks]
    has_crews = bool((crew > 1).any())
    task_of, surplus = auction(profit, crew, ROUGH if has_crews else EXACT)
    earned = bound = _earned(profit, task_of)
    if has_crews:
        search = _Search(profit, crew, task_of, surplus)
        search.run(deadline)
        is_small = np.isfinite(profit).sum() <= SMALL_PAIRS
        if search.gap > (1e-9 if is_small else ACCEPTED_GAP) and (left_s := deadline - time.monotonic()) > 0:
            gap = 0 if is_small else GOOD_GAP
            found, proven = close_gap(profit, crew, search.bounding_wage, search.best, gap, left_s)
            search.offer(found)
            search.bound = min(search.bound, proven)
        task_of, earned, bound = search.best, search.earned, max(search.bound, search.earned)
    return Award(np.append(tasks, IDLE)[task_of], earned, bound)


def warm_up() -> None:
    assign(np.array([[2.0, 1.0], [1.0, 3.0]]), np.array([2, 1]))
