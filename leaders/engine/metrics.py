"""The published rule: take the candidate with the highest metric, drop the venues now covered, repeat."""

import numpy as np
from numba import njit

from leaders.engine.problem import Problem, ragged
from routing.engine.arrays import Bools, Floats, Ints

METRICS = ("venues", "total_affinity", "inverse_fairness", "proportional")
_VENUES, _TOTAL_AFFINITY, _INVERSE_FAIRNESS, _PROPORTIONAL = range(4)
_TIE = 1 + 1e-12  # of equals the first is taken, however their sums round


def choose_by_metric(problem: Problem, metric: str) -> Bools:
    cover = problem.cover
    chosen = problem.forced_in.copy()
    _take_in_turn(
        METRICS.index(metric),
        ragged(problem.affinity),
        ragged(problem.affinity.tocsc()),
        cover.shares.data,
        cover.need - cover.load(chosen),
        (~chosen).astype(float) @ problem.affinity,
        chosen,
    )
    return chosen


@njit(cache=True)
def _metric(metric: int, candidate: int, rows: tuple, lacking: Ints, on_offer: Floats) -> float:
    offsets, venues, affinity = rows
    count, total, squares, proportion = 0, 0.0, 0.0, 0.0
    for at in range(offsets[candidate], offsets[candidate + 1]):
        if lacking[venues[at]] > 0:
            count += 1
            total += affinity[at]
            squares += affinity[at] ** 2
            proportion += affinity[at] / max(on_offer[venues[at]], affinity[at])
    if count == 0:
        return -1.0
    if metric == _VENUES:
        return float(count)
    if metric == _TOTAL_AFFINITY:
        return total
    if metric == _INVERSE_FAIRNESS:
        return count * squares / total  # total over Jain's index, which is total² / (count * squares)
    return proportion


@njit(cache=True, nogil=True)
def _take_in_turn(
    metric: int, rows: tuple, columns: tuple, shares: Ints, lacking: Ints, on_offer: Floats, chosen: Bools
) -> None:
    offsets, venues, affinity = rows
    visitor_offsets, visitors, _ = columns
    value, is_stale = np.zeros(len(chosen)), np.ones(len(chosen), np.bool_)
    while True:
        best, best_value = -1, -0.5
        for candidate in range(len(chosen)):
            if chosen[candidate]:
                continue
            if is_stale[candidate]:
                value[candidate] = _metric(metric, candidate, rows, lacking, on_offer)
                is_stale[candidate] = False
            if value[candidate] > best_value * _TIE:
                best, best_value = candidate, value[candidate]
        if best < 0:
            return
        chosen[best] = True
        for at in range(offsets[best], offsets[best + 1]):
            venue = venues[at]
            if lacking[venue] > 0:
                lacking[venue] -= shares[at]
                on_offer[venue] -= affinity[at]
                if lacking[venue] <= 0 or metric == _PROPORTIONAL:
                    for other in range(visitor_offsets[venue], visitor_offsets[venue + 1]):
                        is_stale[visitors[other]] = True
