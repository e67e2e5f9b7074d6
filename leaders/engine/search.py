"""Local search with venue weights, after Gao, Yao, Weise and Li's row weighting for set covering.

Whenever the chosen cover everything, one of them is dropped. Then candidates are swapped until all is
covered again, while each venue left short grows heavier, which pushes the search out of dead ends.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from leaders.engine.problem import Cover, ragged
from routing.engine.arrays import Bools, Ints

_SHORTFALL_LEVELS = 1024
_SHORT_AT_ALL = 512  # a venue that is nearly covered is still not covered


class _State(NamedTuple):
    need: Ints
    load: Ints
    weight: Ints
    chosen: Bools
    score: Ints  # by how much the weighted shortfall would fall if this candidate changed sides
    moved_at: Ints
    best: Bools


class Search:
    """Can be run in short stretches, between which the caller looks at the clock."""

    def __init__(self, cover: Cover, start: Bools, seed: int) -> None:
        self._rows, self._columns = ragged(cover.shares), ragged(cover.by_venue)
        self._rng, self._steps_done = np.random.default_rng(seed), 0
        candidates, venues = cover.shares.shape
        self._state = _State(
            cover.need,
            cover.load(start),
            np.ones(venues, np.int64),
            start.copy(),
            np.zeros(candidates, np.int64),
            np.zeros(candidates, np.int64),
            start.copy(),
        )
        _score_all(self._state, self._columns)

    @property
    def best(self) -> Bools:
        return self._state.best

    def run(self, steps: int) -> None:
        _swap(self._state, self._rows, self._columns, self._rng.random(steps), self._steps_done)
        self._steps_done += steps


@njit(cache=True, inline="always")
def _shortfall(load: int, need: int) -> int:
    return 0 if load >= need else _SHORT_AT_ALL + int((need - load) * (_SHORTFALL_LEVELS / need))


@njit(cache=True)
def _credit(state: _State, columns: tuple, venue: int, weight: int) -> None:
    """Add one venue's part to its visitors' scores; a negative weight takes it back."""
    offsets, visitors, shares = columns
    load, need, chosen, score = state.load[venue], state.need[venue], state.chosen, state.score
    if load >= 2 * need:  # no one person matters here
        return
    now = _shortfall(load, need)
    for at in range(offsets[venue], offsets[venue + 1]):
        visitor = visitors[at]
        if chosen[visitor]:
            score[visitor] += weight * (now - _shortfall(load - shares[at], need))
        elif now:
            score[visitor] += weight * (now - _shortfall(load + shares[at], need))


@njit(cache=True)
def _score_all(state: _State, columns: tuple) -> None:
    for venue in range(len(state.need)):
        _credit(state, columns, venue, state.weight[venue])


@njit(cache=True)
def _flip(state: _State, rows: tuple, columns: tuple, candidate: int, step: int) -> None:
    offsets, venues, shares = rows
    for at in range(offsets[candidate], offsets[candidate + 1]):
        _credit(state, columns, venues[at], -state.weight[venues[at]])
    state.chosen[candidate] = not state.chosen[candidate]
    state.moved_at[candidate] = step
    for at in range(offsets[candidate], offsets[candidate + 1]):
        state.load[venues[at]] += shares[at] if state.chosen[candidate] else -shares[at]
        _credit(state, columns, venues[at], state.weight[venues[at]])


@njit(cache=True)
def _best_move(state: _State, among: Ints, side: bool, resting_from: int) -> int:
    """The highest score on one side, then the longest unmoved. One just moved is the last resort."""
    chosen, score, moved_at = state.chosen, state.score, state.moved_at
    best, best_rank = -1, (0, 0, 0)
    for candidate in among:
        if chosen[candidate] == side:
            rank = (int(moved_at[candidate] < resting_from), score[candidate], -moved_at[candidate])
            if best < 0 or rank > best_rank:
                best, best_rank = candidate, rank
    return best


@njit(cache=True)
def _list_short(state: _State, short: Ints) -> int:
    load, need, count = state.load, state.need, 0
    for venue in range(len(need)):
        if load[venue] < need[venue]:
            short[count] = venue
            count += 1
    return count


@njit(cache=True, nogil=True)
def _swap(state: _State, rows: tuple, columns: tuple, draws: np.ndarray, steps_done: int) -> None:
    visitor_offsets, visitors, _ = columns
    everyone, short = np.arange(len(state.chosen)), np.empty(len(state.need), np.int64)
    for index in range(len(draws)):
        step = steps_done + index + 2
        leaving = _best_move(state, everyone, np.bool_(True), step - 1)
        if leaving < 0:
            return
        was_covered = _list_short(state, short) == 0
        if was_covered:
            for candidate in everyone:
                state.best[candidate] = state.chosen[candidate]
        _flip(state, rows, columns, leaving, step)
        if was_covered:
            continue
        venue = short[int(draws[index] * _list_short(state, short))]
        regulars = visitors[visitor_offsets[venue] : visitor_offsets[venue + 1]]
        _flip(state, rows, columns, _best_move(state, regulars, np.bool_(False), step - 1), step)
        for at in range(_list_short(state, short)):
            state.weight[short[at]] += 1
            _credit(state, columns, short[at], np.int64(1))
