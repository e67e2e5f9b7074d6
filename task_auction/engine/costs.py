"""What a task is worth to each worker: its reward, less their cost."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from task_auction.engine.bidding import Floats

SECONDARY_SLOWDOWN = 1.5  # outside their main skill, work takes (and in `paper` costs) this much more
PAPER_SPEED_MPS = 1.1
USUAL_AREA_M2 = 150


@dataclass(frozen=True)
class Tasks:
    priority: Floats
    minutes: Floats  # of one repetition
    repetitions: Floats
    area_m2: Floats


@dataclass(frozen=True)
class Bids:
    reward: Floats  # by task
    cost: Floats  # workers by tasks, infinite where they cannot do it

    @property
    def profit(self) -> Floats:
        return self.reward - self.cost


def slowdowns(workers: Sequence[tuple[str, Iterable[str]]], needed: Sequence[str]) -> Floats:
    """Workers (main skill, other skills) by tasks. Anyone can do a task that names no skill."""
    skills, skill_of_task = np.unique(np.array(needed, dtype=str), return_inverse=True)
    rows = []
    for main, others in workers:
        known = dict.fromkeys(others, SECONDARY_SLOWDOWN) | {main: 1, "": 1}
        rows.append([known.get(skill, np.inf) for skill in skills.tolist()])
    return np.array(rows, dtype=float).reshape(len(workers), len(skills)).take(skill_of_task, axis=1)


def straight_m(origins: Floats, destinations: Floats) -> Floats:
    east, north = (np.subtract.outer(origins[:, axis], destinations[:, axis]) for axis in (0, 1))
    return np.sqrt(east * east + north * north)


def paper_bids(tasks: Tasks, slowdown: Floats, distance_m: Floats) -> Bids:
    """The published cost, read in metres a second, hours, metres and square metres."""
    effort = PAPER_SPEED_MPS * tasks.minutes / 60 * tasks.repetitions / tasks.area_m2
    with np.errstate(invalid="ignore"):
        cost = -np.expm1(-effort * distance_m) * slowdown
    return Bids(tasks.priority, np.where(np.isfinite(slowdown), cost, np.inf))


def best_bids(tasks: Tasks, slowdown: Floats, travel_s: Floats) -> Bids:
    """Profit is priority-weighted work per hour: cost is the share lost to travel and a weaker skill."""
    work_s = tasks.minutes * tasks.repetitions * 60
    # Worked in place: a large city has ten million pairs.
    taken_s = np.multiply(work_s, slowdown, order="C")
    taken_s += travel_s
    is_impossible = np.isinf(taken_s)
    cost = np.divide(-tasks.priority * work_s, taken_s, out=taken_s)
    cost += tasks.priority
    np.putmask(cost, is_impossible, np.inf)
    return Bids(tasks.priority, cost)


def inherited_priority(priority: Floats, waits: Sequence[tuple[int, int]]) -> Floats:
    """A task is as urgent as any that waits for it. `waits` holds (later, earlier) pairs."""
    raised, (later, earlier) = priority.copy(), np.array(waits, dtype=int).reshape(-1, 2).T
    while (raised[earlier] < raised[later]).any():
        np.maximum.at(raised, earlier, raised[later])
    return raised
