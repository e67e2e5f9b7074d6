"""A problem laid out on the streets, ready for searching and simulating."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from routing.engine.arrays import Floats, Ints, group_by, sum_by
from routing.engine.crowd import Courses, Crowd, chart_courses, gate_rates, simulate
from routing.engine.escape import Havens, Town, Walkers
from routing.engine.flood import path_profile
from routing.engine.routes import Routes, chain_routes, take_routes
from shelters.engine.problem import Problem

EDGE_RELUCTANCE_M = 3000.0  # a street that only skirts dry ground is a last resort


@dataclass(frozen=True)
class Options:
    """Routes that groups could take, and how many people take each."""

    group: Ints
    haven: Ints
    length_m: Floats
    people: Ints
    routes: Routes

    def __len__(self) -> int:
        return len(self.group)

    def take(self, rows: Ints) -> Self:
        columns = (self.group[rows], self.haven[rows], self.length_m[rows], self.people[rows])
        return type(self)(*columns, take_routes(self.routes, rows))

    def taken_by(self, people: Ints) -> Self:
        """Only the options that somebody takes."""
        return type(self)(self.group, self.haven, self.length_m, people, self.routes).take(
            np.flatnonzero(people)
        )

    @classmethod
    def chain(cls, parts: Sequence[Self]) -> Self:
        return cls(
            np.concatenate([part.group for part in parts]),
            np.concatenate([part.haven for part in parts]),
            np.concatenate([part.length_m for part in parts]),
            np.concatenate([part.people for part in parts]),
            chain_routes([part.routes for part in parts]),
        )


class Scene:
    def __init__(self, problem: Problem) -> None:
        flood, groups, shelters = problem.flood, problem.groups, problem.shelters
        self.problem, self.graph = problem, flood.graph
        self.shelter_count = len(shelters.xy)
        self.starts = starts = self.graph.join(groups.xy)
        self.is_dry = np.isinf(flood.water.arrival_s(groups.xy))
        self.walkers = Walkers(
            starts.street,
            starts.at_m,
            starts.gap_m,
            path_profile(flood.water, groups.xy, starts.xy),
            groups.depart_s.astype(float),
            groups.speed_mps.astype(float),
            self.graph.own_blockages(problem.closed_to),
        )

        doors = self.graph.join(shelters.xy)
        # Some need only reach their own street to be well clear of the water.
        clear = ~self.is_dry & flood.is_refuge_at(starts.street, starts.at_m)
        street = np.concatenate([doors.street, flood.exit_street, starts.street[clear]])
        at_m = np.concatenate([doors.at_m, flood.exit_m, starts.at_m[clear]])
        on_street = self.graph.locate(street, at_m)
        self.haven_xy = np.concatenate([shelters.xy, on_street[self.shelter_count :]])
        self.is_edge = np.zeros(len(street), bool)
        self.is_edge[self.shelter_count + np.flatnonzero(flood.exit_is_edge)] = True
        havens = Havens(
            self.shelter_count,
            street,
            at_m,
            np.hypot(*(self.haven_xy - on_street).T),
            self.is_edge * EDGE_RELUCTANCE_M,
            path_profile(flood.water, on_street, self.haven_xy),
            *group_by(street, len(self.graph)),
        )
        self.town = Town(
            self.graph.walking.links,
            flood.streets,
            flood.last_water_s,
            self.graph.blockages(problem.closed),
            havens,
        )
        self._simulated: tuple[Options, Crowd] | None = None
        self.rates = gate_rates(self.graph.width_m, shelters.capacity)
        self._room = np.full(
            len(street), 4 * groups.people.sum() + 1, dtype=np.int64
        )  # dry ground never fills
        self._room[: self.shelter_count] = shelters.room.clip(min=0)

    def room_after(self, *placed: Options) -> Ints:
        """The places left in each haven."""
        return self._room - sum(sum_by(part.haven, part.people, len(self._room)) for part in placed)

    def waiting_after(self, *placed: Options) -> Ints:
        """The people of each group who are in danger and have nowhere to go yet."""
        people = self.problem.groups.people
        sent = sum(sum_by(part.group, part.people, len(people)) for part in placed)
        return np.where(self.is_dry, 0, people - sent)

    def cost_m(self, options: Options) -> Floats:
        return options.length_m + self.town.havens.reluctance_m[options.haven]

    def courses(self, options: Options) -> Courses:
        return chart_courses(self.town, self.walkers, options.routes, options.group, options.haven)

    def simulate(self, parties: Options) -> Crowd:
        known, crowd = self._simulated or (None, None)
        if crowd is None or known is not parties:
            depart_s, spread_s = self.walkers.depart_s[parties.group], self.problem.spread_s
            crowd = simulate(self.courses(parties), parties.people, depart_s, self.rates, spread_s)
            self._simulated = parties, crowd
        return crowd
