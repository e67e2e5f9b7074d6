"""An integer program over the pairs that the wages cannot rule out."""

import numpy as np

from task_auction.engine.bidding import IDLE, Floats, Ints
from task_auction.engine.wages import crew_bids, shortlist

MOST_PAIRS = 6000


def _regret(profit: Floats, crew: Ints, wage: Floats) -> tuple[Floats, float]:
    """The bound at these wages, and for each pair how far it falls if that pair must be used."""
    workers, profits = shortlist(np.ascontiguousarray(profit.T), wage, int(crew.max()))
    gain, _ = crew_bids(workers, profits, crew, wage)
    last = np.arange(len(crew)), crew - 1
    weakest_net = profits[last] - wage[workers[last]]
    regret = np.maximum(weakest_net - (profit - wage[:, None]), 0) + np.maximum(-gain, 0)
    return regret, float(wage.sum() + gain[gain > 0].sum())


def close_gap(
    profit: Floats, crew: Ints, wage: Floats, known: Ints, gap: float, seconds: float
) -> tuple[Ints, float]:
    """The best assignment found, and a bound on all assignments. `known` is the one to beat."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import block_array, coo_array, diags_array

    regret, bound = _regret(profit, crew, wage)
    busy = np.flatnonzero(known != IDLE)
    least_left_out = bound - profit[busy, known[busy]].sum()
    if regret.size > MOST_PAIRS:
        least_left_out = min(least_left_out, np.partition(regret, MOST_PAIRS, axis=None)[MOST_PAIRS])
    kept = regret < least_left_out
    kept[busy, known[busy]] = True
    worker, task = np.nonzero(kept)
    pairs, ones = np.arange(len(task)), np.ones(len(task))
    of_worker = coo_array((ones, (worker, pairs)), (len(profit), len(task)))
    of_task = coo_array((ones, (task, pairs)), (len(crew), len(task)))
    # One variable for each pair, then one for each task: whether it is done.
    one_task_each = block_array([[of_worker, coo_array((len(profit), len(crew)))]])
    whole_crews = block_array([[of_task, diags_array(-crew.astype(float))]])
    only_if_done = block_array([[diags_array(ones), -of_task.T]]).tocsr()[crew[task] > 1]
    scale = 1000 / profit.max()
    result = milp(
        np.append(-profit[kept] * scale, np.zeros(len(crew))),
        constraints=[
            LinearConstraint(one_task_each, ub=1),
            LinearConstraint(whole_crews, 0, 0),
            LinearConstraint(only_if_done, ub=0),
        ],
        integrality=np.ones(len(task) + len(crew)),
        bounds=Bounds(0, 1),
        options={"time_limit": seconds, "mip_rel_gap": gap},
    )
    if result.x is None:
        return known, bound
    found, used = np.full(len(profit), IDLE), result.x[: len(task)] > 0.5
    found[worker[used]] = task[used]
    return found, max(-result.mip_dual_bound / scale, bound - least_left_out)
