"""Between a Problem and its routes on one side, and the compiled loops' arrays on the other."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

import numpy as np

from ccn_schedule.engine import kernels
from ccn_schedule.engine.kernels import BREAK, PENDING, Case, Sheet
from ccn_schedule.engine.problem import Bools, Curve, Floats, Ints, Problem, Schedule
from ccn_schedule.engine.tree import hops

TIE_BREAK = 1e-10


def _pieces(curve: Curve) -> Iterator[tuple[float, float, float]]:
    if curve[0][0] > 0:
        yield curve[0][0], curve[0][1], 0.0
    for (from_h, before), (until_h, after) in pairwise(curve):
        slope = (after - before) / (until_h - from_h)
        yield until_h, before - slope * from_h, slope
    yield np.inf, curve[-1][1], 0.0


def _indices(values: Sequence[int | None]) -> Ints:
    return np.array([-1 if value is None else value for value in values], dtype=np.int64)


class Scorer:
    def __init__(self, problem: Problem) -> None:
        stations, crews = problem.stations, problem.crews
        self.problem, self.size = problem, len(stations)
        downward = list(hops({index: station.parent for index, station in enumerate(stations)}))
        self.blocker = np.full(self.size, -1)  # the nearest ancestor that needs a visit
        in_hand_h = np.zeros(self.size)  # when the ancestors that need none are done
        for index in downward:
            if (parent := stations[index].parent) is not None:
                done_h = stations[parent].done_h
                self.blocker[index] = parent if done_h is None else self.blocker[parent]
                in_hand_h[index] = max(in_hand_h[parent], done_h or 0)
        pieces = [list(_pieces(station.worth)) for station in stations]
        stake = 1.0 + sum(max(abs(worth) for _, worth in station.worth) for station in stations)
        longest_h = 1.0 + problem.travel_h.max(initial=0, where=np.isfinite(problem.travel_h))
        self.case = Case(
            travel_h=np.ascontiguousarray(problem.travel_h, dtype=float),
            parent=_indices([station.parent for station in stations]),
            downward=_indices(downward),
            waits_for=self.blocker if problem.parent_first else np.full(self.size, -1),
            earliest_h=in_hand_h * problem.parent_first,
            done_h=np.array([PENDING if s.done_h is None else s.done_h for s in stations], dtype=float),
            repair_h=np.array([station.repair_h for station in stations], dtype=float),
            pinned=_indices([station.crew for station in stations]),
            first_piece=np.cumsum([0, *map(len, pieces)]),
            pieces=np.array([piece for curve in pieces for piece in curve], dtype=float).reshape(-1, 3),
            crews=np.array(
                [(c.vehicle, c.start, c.headquarters, c.kits, min(c.loaded, c.kits)) for c in crews]
            ),
            ready_h=np.array([crew.ready_h for crew in crews], dtype=float),
            reload_h=float(problem.reload_h),
            left_out_cost=4.0 * stake,
            hour_cost=float(TIE_BREAK * stake / (self.size + 1) / longest_h),
        )
        self.sheet = Sheet(
            done_h=np.zeros(self.size),
            online_h=np.zeros(self.size),
            reloaded=np.zeros(self.size, dtype=bool),
            crews=np.zeros((len(crews), 3), dtype=np.int64),
            clock_h=np.zeros(len(crews)),
        )

    def worths(self, stations: Ints, hours: Floats) -> Floats:
        return kernels.worths(self.case.first_piece, self.case.pieces, stations, hours)

    def tour(self, routes: Sequence[Sequence[int]]) -> Ints:
        """Stations that the routes leave out go last, parents first."""
        listed = [station for route in routes for station in (*route, BREAK)][:-1]
        missing = set(self.problem.to_visit) - set(listed)
        return _indices([*listed, *(station for station in self.case.downward if station in missing)])

    def flags(self, reloads: Collection[int] = ()) -> Bools:
        return np.isin(np.arange(self.size), list(reloads))

    def schedule(self, tour: Ints, early: Bools) -> Schedule:
        """Without the visits that would bring nothing on line."""
        score = kernels.evaluate(self.case, tour, early, self.sheet)
        useful = np.array([s == BREAK or self.sheet.online_h[s] < np.inf for s in tour], dtype=bool)
        if not useful.all():
            tour = tour[useful]
            score = kernels.evaluate(self.case, tour, early, self.sheet)
        routes: list[list[int]] = [[]]
        for station in tour.tolist():
            if station == BREAK:
                routes.append([])
            elif self.sheet.done_h[station] < np.inf:
                routes[-1].append(station)
        online = np.flatnonzero(np.isfinite(self.sheet.online_h))
        return Schedule(
            routes,
            frozenset(station for route in routes for station in route if self.sheet.reloaded[station]),
            float(self.worths(online, self.sheet.online_h[online]).sum()),
            score,
            np.where(self.sheet.done_h == PENDING, np.inf, self.sheet.done_h),
            self.sheet.online_h.copy(),
        )
