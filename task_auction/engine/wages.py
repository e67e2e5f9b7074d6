"""The auction turned round for crews: workers have wages, and each task bids for a whole crew or not at all.

Wages rise for workers whom several tasks want and fall for those whom none does. That is Lagrangian
relaxation by subgradients, so wages plus the tasks' gains also bound what any assignment can earn.
"""

import numpy as np
from numba import njit

from task_auction.engine.bidding import IDLE, Floats, Ints


@njit(cache=True)
def shortlist(by_task: Floats, wage: Floats, width: int) -> tuple[Ints, Floats]:
    """For each task, the `width` workers best at their wage, best first, and their profits."""
    workers = np.zeros((len(by_task), width), dtype=np.int64)
    profits = np.full((len(by_task), width), -np.inf)
    nets = np.empty(width)
    for task in range(len(by_task)):
        row = by_task[task]
        nets.fill(-np.inf)
        for worker in range(len(wage)):
            net = row[worker] - wage[worker]
            if net > nets[width - 1]:
                place = width - 1
                while place and nets[place - 1] < net:
                    nets[place], workers[task, place] = nets[place - 1], workers[task, place - 1]
                    place -= 1
                nets[place], workers[task, place] = net, worker
        for place in range(width):
            if nets[place] > -np.inf:
                profits[task, place] = row[workers[task, place]]
    return workers, profits


@njit(cache=True)
def crew_bids(workers: Ints, profits: Floats, crew: Ints, wage: Floats) -> tuple[Floats, Floats]:
    """Each task's gain from its best crew, and how many tasks want each worker. Puts each crew first."""
    gain, demand = np.zeros(len(crew)), np.zeros(len(wage))
    for task in range(len(crew)):
        names, values = workers[task], profits[task]
        for seat in range(crew[task]):
            best, best_net = seat, -np.inf
            for place in range(seat, len(names)):
                if values[place] - wage[names[place]] > best_net:
                    best, best_net = place, values[place] - wage[names[place]]
            names[seat], names[best] = names[best], names[seat]
            values[seat], values[best] = values[best], values[seat]
            gain[task] += best_net
        if gain[task] > 0:
            for seat in range(crew[task]):
                demand[names[seat]] += 1
    return gain, demand


@njit(cache=True)
def hire_in_turn(by_task: Floats, crew: Ints, wage: Floats, turns: Ints) -> Ints:
    """Each task in turn takes the best whole crew still free, if that earns anything."""
    task_of, free, count = np.full(len(wage), IDLE), np.arange(len(wage)), len(wage)
    for task in turns:
        row, earned = by_task[task], 0.0
        if crew[task] > count:
            continue
        for last in range(count - 1, count - 1 - crew[task], -1):
            best, best_net = last, -np.inf
            for place in range(last + 1):
                if row[free[place]] - wage[free[place]] > best_net:
                    best, best_net = place, row[free[place]] - wage[free[place]]
            free[last], free[best] = free[best], free[last]
            earned += row[free[last]]
        if earned > 0:
            for place in range(count - crew[task], count):
                task_of[free[place]] = task
            count -= crew[task]
    return task_of
