"""The compiled loops. They share a file because numba's cache misses a change to a callee in another.

A tour lists every crew's stations in turn, with BREAK between one crew and the next. `early` marks the
stations before which a crew reloads although it still has kits.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from ccn_schedule.engine.problem import Bools, Floats, Ints

BREAK = -1
PENDING = -1.0


class Case(NamedTuple):
    """A Problem as arrays. -1 stands for no station and no crew."""

    travel_h: Floats
    parent: Ints
    downward: Ints  # parents before their children
    waits_for: Ints  # the station that must be repaired first
    earliest_h: Floats
    done_h: Floats  # PENDING where it needs a visit
    repair_h: Floats
    pinned: Ints
    first_piece: Ints
    pieces: Floats  # of the worth curves: until which hour, the worth at hour 0, the slope
    crews: Ints  # vehicle, start, headquarters, kits, loaded
    ready_h: Floats
    reload_h: float
    left_out_cost: float
    hour_cost: float  # too small to outweigh any worth: it settles ties in favour of speed


class Sheet(NamedTuple):
    """What `evaluate` writes."""

    done_h: Floats
    online_h: Floats
    reloaded: Bools
    crews: Ints  # position in the tour, place, kits on board
    clock_h: Floats


@njit(cache=True, inline="always")
def _worth(first_piece: Ints, pieces: Floats, station: int, hour: float) -> float:
    piece = first_piece[station]
    while hour > pieces[piece, 0]:
        piece += 1
    return pieces[piece, 1] + pieces[piece, 2] * hour


@njit(cache=True)
def worths(first_piece: Ints, pieces: Floats, stations: Ints, hours: Floats) -> Floats:
    found = np.empty(len(stations))
    for i in range(len(stations)):
        found[i] = _worth(first_piece, pieces, stations[i], hours[i])
    return found


@njit(cache=True)
def evaluate(case: Case, tour: Ints, early: Bools, sheet: Sheet) -> float:
    """The tour's score, or minus infinity if crews would wait for each other for ever.

    A crew passes over a station that it cannot reach or may not take.
    """
    done_h, online_h, state = sheet.done_h, sheet.online_h, sheet.crews
    for station in range(len(done_h)):
        done_h[station] = case.done_h[station]
    position = 0
    for crew in range(len(state)):
        if crew:
            while tour[position] != BREAK:
                position += 1
            position += 1
        state[crew, 0], state[crew, 1], state[crew, 2] = position, case.crews[crew, 1], case.crews[crew, 4]
        sheet.clock_h[crew] = case.ready_h[crew]

    is_waiting = True
    while is_waiting:
        is_waiting = has_moved = False
        for crew in range(len(state)):
            vehicle, base, kits = case.crews[crew, 0], case.crews[crew, 2], case.crews[crew, 3]
            position, place, loaded = state[crew, 0], state[crew, 1], state[crew, 2]
            clock_h = sheet.clock_h[crew]
            while position < len(tour) and tour[position] != BREAK:
                station = tour[position]
                earliest_h = case.earliest_h[station]
                if case.waits_for[station] >= 0:
                    if done_h[case.waits_for[station]] == PENDING:
                        is_waiting = True
                        break
                    earliest_h = max(earliest_h, done_h[case.waits_for[station]])
                reloads = loaded == 0 or (early[station] and loaded < kits)
                if reloads:
                    leg_h = case.travel_h[vehicle, place, base] + case.travel_h[vehicle, base, station]
                    leg_h += case.reload_h
                else:
                    leg_h = case.travel_h[vehicle, place, station]
                finish_h = max(clock_h + leg_h, earliest_h) + case.repair_h[station]
                if finish_h < np.inf and (case.pinned[station] < 0 or case.pinned[station] == crew):
                    place, clock_h, loaded = station, finish_h, (kits if reloads else loaded) - 1
                    done_h[station], sheet.reloaded[station] = finish_h, reloads
                else:
                    done_h[station] = np.inf
                position += 1
                has_moved = True
            state[crew, 0], state[crew, 1], state[crew, 2] = position, place, loaded
            sheet.clock_h[crew] = clock_h
        if is_waiting and not has_moved:
            return -np.inf

    score = 0.0
    for i in range(len(done_h)):
        station = case.downward[i]
        hour = np.inf if done_h[station] == PENDING else done_h[station]
        if case.parent[station] >= 0:
            hour = max(hour, online_h[case.parent[station]])
        online_h[station] = hour
        if hour < np.inf:
            score += _worth(case.first_piece, case.pieces, station, hour) - case.hour_cost * hour
        else:
            score -= case.left_out_cost
    return score


@njit(cache=True)
def _copy(source: Ints | Bools, target: Ints | Bools) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@njit(cache=True)
def _below(limit: int) -> int:
    return int(np.random.random() * limit)


@njit(cache=True)
def _route_end(tour: Ints, position: int) -> int:
    while position < len(tour) and tour[position] != BREAK:
        position += 1
    return position


@njit(cache=True)
def _partner(tour: Ints, where: Ints, near: Ints, position: int) -> int:
    """Mostly the position of a station near the one at `position`."""
    if position < 0 or position >= len(tour) or tour[position] == BREAK or np.random.random() < 0.15:
        return _below(len(tour))
    return where[near[tour[position], _below(near.shape[1])]]


@njit(cache=True)
def _propose(tour: Ints, where: Ints, near: Ints, trial: Ints) -> bool:
    """Write a neighbouring tour. Every move trades the stretches [a, b) and [c, d); one may be empty."""
    size = len(tour)
    i = _below(size + 1) - 1
    j = _partner(tour, where, near, i)
    kind, flip = np.random.random(), False
    a = b = i + 1
    if kind < 0.3:  # a few stations from j on come after i
        c, d = j, min(j + 1 + _below(3), size)
    elif kind < 0.4:  # j comes before i
        a = b = max(i, 0)
        c, d = j, j + 1
    elif kind < 0.65:  # a stretch of any length, whose two ends both suit the gap after i
        k = _partner(tour, where, near, i + 1)
        c, d, flip = min(j, k), max(j, k) + 1, k < j
    elif kind < 0.8:  # j changes places with the station after i
        b, c, d = min(a + 1, size), j, j + 1
    elif _route_end(tour, min(i, j) + 1) < max(i, j):  # two crews trade the rest of their routes
        b, c, d = _route_end(tour, a), j, _route_end(tour, j)
    else:  # the stretch between them is turned round
        shift = 1 if i < 0 else _below(2)
        a = b = c = min(i, j) + shift
        d, flip = max(i, j) + shift, True
    if c < a:
        a, b, c, d = c, d, a, b
    if b > c:
        return False
    _copy(tour, trial)
    for k in range(d - c):
        trial[a + k] = tour[d - 1 - k if flip else c + k]
    for k in range(c - b):
        trial[a + d - c + k] = tour[b + k]
    for k in range(b - a):
        trial[d - (b - a) + k] = tour[b - 1 - k if flip else a + k]
    return flip or (a < b and b < d) or (c < d and a < c)


@njit(cache=True)
def _bring_parents_forward(waits_for: Ints, route: Ints, mended: Ints, is_placed: Bools) -> None:
    """Few moves leave a lone crew's route parents first, so mend it rather than waste the move."""
    for station in route:
        is_placed[station] = False
    count = 0
    for station in route:
        while not is_placed[station]:
            top = station
            while waits_for[top] >= 0 and not is_placed[waits_for[top]]:
                top = waits_for[top]
            mended[count], is_placed[top] = top, True
            count += 1
    _copy(mended, route)


@njit(cache=True)
def anneal(
    case: Case,
    sheet: Sheet,
    near: Ints,
    tours: Ints,
    early: Bools,
    reload_share: float,
    temperature: float,
    losses: Floats,
    seed: int,
) -> float:
    """Try one move for each cell of `losses`, and note there what it would lose.

    Row 0 of `tours` and `early` is the walk and row 1 the best seen, whose score is returned.
    """
    np.random.seed(seed)
    tour, best_tour, flags, best_flags = tours[0], tours[1], early[0], early[1]
    trial, where = np.empty(len(tour), np.int64), np.empty(len(flags), np.int64)
    best, score = evaluate(case, best_tour, best_flags, sheet), evaluate(case, tour, flags, sheet)
    mended, is_placed = np.empty(len(tour), np.int64), np.empty(len(flags), np.bool_)
    needs_mending = len(case.crews) == 1 and case.waits_for.max() >= 0
    has_changed = True
    for move in range(len(losses)):
        if has_changed:
            for position in range(len(tour)):
                if tour[position] != BREAK:
                    where[tour[position]] = position
        has_changed, losses[move], toggled = False, 0.0, -1
        if np.random.random() < reload_share:
            toggled = _below(len(flags))
            flags[toggled] = not flags[toggled]
            _copy(tour, trial)
        elif not _propose(tour, where, near, trial):
            continue
        if needs_mending:
            _bring_parents_forward(case.waits_for, trial, mended, is_placed)
        tried = evaluate(case, trial, flags, sheet)
        losses[move] = score - tried
        if tried >= score or score - tried < -temperature * np.log(1.0 - np.random.random()):
            score, has_changed = tried, True
            _copy(trial, tour)
            if score > best:
                best = score
                _copy(tour, best_tour)
                _copy(flags, best_flags)
        elif toggled >= 0:
            flags[toggled] = not flags[toggled]
    return best


@njit(cache=True)
def try_in_turn(case: Case, sheet: Sheet, tours: Ints, early: Bools, most: int) -> bool:
    """Step row 0 through up to `most` tours in dictionary order; row 1 keeps the best. True at the end."""
    tour, best_tour, flags, best_flags = tours[0], tours[1], early[0], early[1]
    best = evaluate(case, best_tour, best_flags, sheet)
    for _ in range(most):
        score = evaluate(case, tour, flags, sheet)
        if score > best:
            best = score
            _copy(tour, best_tour)
            _copy(flags, best_flags)
        i, j = len(tour) - 2, len(tour) - 1
        while i >= 0 and tour[i] >= tour[i + 1]:
            i -= 1
        if i < 0:
            return True
        while tour[j] <= tour[i]:
            j -= 1
        tour[i], tour[j] = tour[j], tour[i]
        for k in range((len(tour) - 1 - i) // 2):
            tour[i + 1 + k], tour[-1 - k] = tour[-1 - k], tour[i + 1 + k]
    return False


@njit(cache=True)
def try_at_random(case: Case, sheet: Sheet, tours: Ints, early: Bools, count: int, seed: int) -> None:
    """Shuffle row 0 `count` times, keeping the best in row 1."""
    np.random.seed(seed)
    tour, best_tour, best = tours[0], tours[1], -np.inf
    for _ in range(count):
        for i in range(len(tour) - 1, 0, -1):
            j = _below(i + 1)
            tour[i], tour[j] = tour[j], tour[i]
        score = evaluate(case, tour, early, sheet)
        if score > best:
            best = score
            _copy(tour, best_tour)
