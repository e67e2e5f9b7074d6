"""The greedy rules of Huang, Kao and Lien. With several crews, the one that is free first chooses next."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ccn_schedule.engine.kernels import PENDING
from ccn_schedule.engine.problem import Floats, Ints, Schedule
from ccn_schedule.engine.scoring import Scorer

NEARBY = 3  # stations tried at each leg of a ds_ucb path
MOST_VARIANTS = 24
INSTANT_H = 1e-9


class Standing(NamedTuple):
    """A crew between two jobs."""

    crew: int
    place: int
    clock_h: float
    loaded: int


class Dispatch:
    """Routes as they grow."""

    def __init__(self, scorer: Scorer) -> None:
        self.scorer, self.case, self.crews = scorer, scorer.case, scorer.problem.crews
        self.done_h = self.case.done_h.copy()

    def open_stations(self) -> Ints:
        return np.flatnonzero(self.done_h == PENDING)

    def is_unblocked(self, stations: Ints) -> Ints:
        blockers = self.scorer.blocker[stations]
        return (blockers < 0) | (self.done_h[blockers] != PENDING)

    def legs_h(self, at: Standing, stations: Ints) -> Floats:
        """Infinite where the crew cannot or may not go."""
        crew, pinned = self.crews[at.crew], self.case.pinned[stations]
        travel_h = self.case.travel_h[crew.vehicle]
        if at.loaded:
            legs_h = travel_h[at.place, stations]
        else:
            legs_h = travel_h[at.place, crew.headquarters] + travel_h[crew.headquarters, stations]
            legs_h += self.case.reload_h
        return np.where((pinned < 0) | (pinned == at.crew), legs_h, np.inf)

    def finish_h(self, at: Standing, stations: Ints) -> Floats:
        awaited = self.case.waits_for[stations]
        earliest_h = np.maximum(
            self.case.earliest_h[stations], np.where(awaited < 0, 0, self.done_h[awaited])
        )
        return np.maximum(at.clock_h + self.legs_h(at, stations), earliest_h) + self.case.repair_h[stations]

    def visit(self, at: Standing, station: int) -> Standing:
        self.done_h[station] = self.finish_h(at, np.array([station]))[0]
        loaded = (at.loaded or self.crews[at.crew].kits) - 1
        return Standing(at.crew, station, self.done_h[station], loaded)

    def run(self, choose: Callable[["Dispatch", Standing], list[int]]) -> Schedule:
        standings = [Standing(i, c.start, c.ready_h, min(c.loaded, c.kits)) for i, c in enumerate(self.crews)]
        routes: list[list[int]] = [[] for _ in standings]
        while True:
            choices = ((at, choose(self, at)) for at in sorted(standings, key=lambda at: at.clock_h))
            at, path = next((choice for choice in choices if choice[1]), (standings[0], []))
            if not path:
                return self.scorer.schedule(self.scorer.tour(routes), self.scorer.flags())
            for station in path:
                standings[at.crew] = at = self.visit(at, station)
            routes[at.crew] += path


def _candidates(dispatch: Dispatch, at: Standing) -> tuple[Ints, Floats]:
    stations = dispatch.open_stations()
    stations = stations[dispatch.is_unblocked(stations)]
    finish_h = dispatch.finish_h(at, stations)
    return stations[finish_h < np.inf], finish_h[finish_h < np.inf]


def _most_valuable(dispatch: Dispatch, at: Standing) -> list[int]:
    stations, _ = _candidates(dispatch, at)
    worths = dispatch.scorer.worths(stations, np.full(len(stations), float(at.clock_h)))
    return [int(stations[worths.argmax()])] if len(stations) else []


def _most_per_hour(dispatch: Dispatch, at: Standing) -> list[int]:
    stations, finish_h = _candidates(dispatch, at)
    if not len(stations):
        return []
    spent_h = np.maximum(finish_h - at.clock_h, INSTANT_H)
    return [int(stations[np.lexsort((spent_h, -dispatch.scorer.worths(stations, finish_h) / spent_h))[0]])]


def _path_rate(dispatch: Dispatch, at: Standing, path: list[int]) -> float:
    """The worth that a path brings on line for each hour it takes."""
    end, blocker = at, dispatch.scorer.blocker
    for station in path:
        end = dispatch.visit(end, station)
    online_h = dispatch.done_h[path]
    for index, station in enumerate(path):
        while (station := blocker[station]) >= 0:
            online_h[index] = max(online_h[index], dispatch.done_h[station])
    dispatch.done_h[path] = PENDING
    if not np.isfinite(online_h).all():
        return -np.inf
    return dispatch.scorer.worths(np.array(path), online_h).sum() / max(end.clock_h - at.clock_h, INSTANT_H)


def _detours(dispatch: Dispatch, at: Standing, path: list[int], leg: int) -> Iterator[list[int]]:
    """The path with one more station before its stop `leg`: those least out of the way that could serve."""
    others = np.setdiff1d(dispatch.open_stations(), path)
    earlier = path[:leg] if dispatch.scorer.problem.parent_first else path
    others = others[dispatch.is_unblocked(others) | np.isin(dispatch.scorer.blocker[others], earlier)]
    travel_h = dispatch.case.travel_h[dispatch.crews[at.crew].vehicle]
    way_h = travel_h[path[leg - 1] if leg else at.place, others] + travel_h[others, path[leg]]
    for station in others[way_h.argsort(kind="stable")[:NEARBY]].tolist():
        yield [*path[:leg], station, *path[leg:]]


def _nearest_and_its_ancestors(dispatch: Dispatch, at: Standing) -> list[int]:
    stations = dispatch.open_stations()
    legs_h = dispatch.legs_h(at, stations)
    if not np.isfinite(legs_h).any():
        return []
    path = [int(stations[legs_h.argmin()])]
    while (above := int(dispatch.scorer.blocker[path[-1]])) >= 0 and dispatch.done_h[above] == PENDING:
        path.append(above)
    if dispatch.scorer.problem.parent_first:
        path.reverse()
    rate = _path_rate(dispatch, at, path)
    if rate == -np.inf:  # an ancestor is out of this crew's reach
        return _most_per_hour(dispatch, at)
    for leg in reversed(range(1, min(len(path), 1 + MOST_VARIANTS // NEARBY))):
        for variant in list(_detours(dispatch, at, path, leg)):
            if (tried := _path_rate(dispatch, at, variant)) > rate:
                path, rate = variant, tried
    return path


RULES = {"ds_g": _most_valuable, "ds_acg": _most_per_hour, "ds_ucb": _nearest_and_its_ancestors}


def follow_rule(scorer: Scorer, method: str) -> Schedule:
    return Dispatch(scorer).run(RULES[method])
