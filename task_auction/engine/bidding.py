"""Bertsekas's auction with epsilon scaling, for tasks with several equal seats and workers who may stay idle.

Workers bid seats up. Then, as in Bertsekas and Castañón's reverse auction, a task left with an empty seat
lowers its price until someone comes or it is free. The result is within epsilon a worker of the optimum.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
IDLE = -1
SCALING = 6
EXACT = 1e-13  # the last epsilon, as a share of the greatest profit: about what floating point resolves


@njit(cache=True)
def _workers_bid(profit: Floats, first_seat: Ints, price: Floats, task_of: Ints, epsilon: float) -> None:
    """A task's price is that of its cheapest seat."""
    seat_price = np.empty(first_seat[-1])
    for task in range(len(price)):
        for seat in range(first_seat[task], first_seat[task + 1]):
            seat_price[seat] = price[task]
    holder = np.full(first_seat[-1], IDLE)
    cheapest = first_seat.copy()
    for newcomer in range(len(task_of)):
        worker = newcomer
        while worker != IDLE:
            row, choice, best, second = profit[worker], IDLE, 0.0, 0.0
            for task in range(len(price)):
                net = row[task] - price[task]
                if net > second:
                    if net > best:
                        choice, best, second = task, net, best
                    else:
                        second = net
            task_of[worker] = choice
            if choice == IDLE:
                break
            taken = cheapest[choice]
            seat_price[taken] = row[choice] - second + epsilon
            for seat in range(first_seat[choice], first_seat[choice + 1]):
                if seat_price[seat] < seat_price[cheapest[choice]]:
                    cheapest[choice] = seat
            price[choice] = seat_price[cheapest[choice]]
            worker, holder[taken] = holder[taken], worker


@njit(cache=True)
def _tasks_bid(by_task: Floats, seats: Ints, price: Floats, task_of: Ints, epsilon: float) -> Floats:
    """Returns each worker's surplus: their profit less their task's price."""
    surplus, empty = np.zeros(len(task_of)), seats.copy()
    for worker in range(len(task_of)):
        if task_of[worker] != IDLE:
            surplus[worker] = by_task[task_of[worker], worker] - price[task_of[worker]]
            empty[task_of[worker]] -= 1
    for seat_short in range(len(seats)):
        for _ in range(empty[seat_short]):
            task = seat_short
            while task != IDLE and empty[task] > 0 and price[task] > 0:
                row, choice, best, second = by_task[task], IDLE, epsilon, epsilon
                for worker in range(len(task_of)):
                    net = row[worker] - surplus[worker]
                    if net > second and task_of[worker] != task:
                        if net > best:
                            choice, best, second = worker, net, best
                        else:
                            second = net
                price[task], left = min(price[task], second - epsilon), IDLE
                if choice != IDLE:
                    left, task_of[choice] = task_of[choice], task
                    surplus[choice] = row[choice] - price[task]
                    empty[task] -= 1
                    if left != IDLE:
                        empty[left] += 1
                if seats[task] > 1:
                    for worker in range(len(task_of)):
                        if task_of[worker] == task:
                            surplus[worker] = row[worker] - price[task]
                task = left
    return surplus


def auction(profit: Floats, seats: Ints, tolerance: float = EXACT) -> tuple[Ints, Floats]:
    """Each worker's task or IDLE, and their surplus. `profit` is workers by tasks, -inf where forbidden."""
    task_of, surplus = np.full(len(profit), IDLE), np.zeros(len(profit))
    greatest = float(profit.max(initial=0))
    profit, by_task = np.ascontiguousarray(profit), np.ascontiguousarray(profit.T)
    first_seat, price = np.append(0, np.cumsum(seats)), np.zeros(len(seats))
    share = 1.0
    while greatest > 0 and share > tolerance:
        share /= SCALING
        epsilon = max(greatest * share, np.finfo(float).tiny)
        _workers_bid(profit, first_seat, price, task_of, epsilon)
        surplus = _tasks_bid(by_task, seats, price, task_of, epsilon)
    return task_of, np.maximum(surplus, 0)
