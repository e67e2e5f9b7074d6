"""Running the auction again without reshuffling people for small gains."""

from collections.abc import Iterable

import numpy as np

from task_auction.engine.bidding import Floats, Ints
from task_auction.engine.costs import Bids

# A change must gain this share of the task's reward before it is worth telling someone to turn round.
KEEP_OFFERED, KEEP_ACCEPTED = 0.1, 0.2
FILL_SHORT_CREW = 0.5  # people are waiting at a task that lacks some of its crew


def steadied(bids: Bids, held: Iterable[tuple[int, int, bool]], short_crews: Ints) -> Floats:
    """Profits with those margins added. `held` is (worker, task, whether they have accepted)."""
    profit = bids.profit
    for worker, task, has_accepted in held:
        profit[worker, task] += bids.reward[task] * (KEEP_ACCEPTED if has_accepted else KEEP_OFFERED)
    profit[:, short_crews] += bids.reward[short_crews] * FILL_SHORT_CREW
    return profit


def runner_up(profit: Floats, task_of: Ints, task: int) -> int | None:
    """The worker outside its crew to whom the task is worth most."""
    others = np.where(task_of == task, -np.inf, profit[:, task])
    return int(others.argmax()) if np.isfinite(others.max()) else None
