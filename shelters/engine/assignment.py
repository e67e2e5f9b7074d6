"""Sharing out the places: first the most people, then the least walking.

With groups that may be split this is a minimum-cost flow, and exact. Keeping groups together makes it a
generalised assignment problem: small ones go to an integer program, large ones are rounded from the flow and
repacked.
"""

from dataclasses import dataclass, replace

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_matrix

from routing.engine.arrays import Bools, Floats, Ints, sum_by
from shelters.engine.packing import UNPLACED, repack

EXACT_OPTIONS = 80
EXACT_NODES = 200


@dataclass(frozen=True)
class Market:
    group: Ints  # by option, like the next three
    haven: Ints
    cost_m: Floats
    limit: Ints  # the most people who may take it
    people: Ints  # by group, like the next
    together: Bools
    room: Ints  # by haven


def assign(market: Market, draft: Ints | None = None) -> Ints:
    """How many people take each option. Whole groups keep their option in `draft` as far as room allows."""
    size, whole = market.people[market.group], market.together[market.group]
    limit = np.minimum(np.minimum(market.limit, size), market.room[market.haven])
    market = replace(market, limit=np.where(whole & (limit < size), 0, limit))
    if draft is not None and whole.any():
        return _rounded(market, draft)
    taken = _flow(market)
    if not (whole & (taken > 0) & (taken < size)).any():
        return taken
    answers = [_rounded(market, taken)]
    if np.count_nonzero(market.limit) <= EXACT_OPTIONS:
        answers += _exact(market)
    return max(answers, key=lambda answer: (answer.sum(), -answer @ market.cost_m))


def _flow(market: Market) -> Ints:
    taken = np.zeros(len(market.group), np.int64)
    usable = np.flatnonzero(market.limit)
    if not len(usable):
        return taken
    groups, havens = len(market.people), len(market.room)
    sink = groups + havens
    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        np.concatenate([market.group[usable], groups + np.arange(havens)]),
        np.concatenate([groups + market.haven[usable], np.full(havens, sink)]),
        np.concatenate([market.limit[usable], market.room]),
        np.concatenate([market.cost_m[usable] * 10, np.zeros(havens)]).round().astype(np.int64),
    )
    flow.set_nodes_supplies(
        np.append(np.arange(groups), sink), np.append(market.people, -market.people.sum())
    )
    if (status := flow.solve_max_flow_with_min_cost()) != flow.OPTIMAL:
        raise RuntimeError(f"The assignment's flow ended as {status}")
    taken[usable] = flow.flows(arcs[: len(usable)])
    return taken


def _rounded(market: Market, relaxed: Ints) -> Ints:
    """Whole groups go where most of them went, if they fit; the others fill in around them."""
    size, whole = market.people[market.group], market.together[market.group]
    chosen, room = np.full(len(market.people), UNPLACED), market.room.copy()
    wanted = np.flatnonzero(whole & (relaxed > 0))
    for option in wanted[np.argsort(-relaxed[wanted] / size[wanted], kind="stable")]:
        group, haven = market.group[option], market.haven[option]
        if chosen[group] == UNPLACED and room[haven] >= size[option]:
            chosen[group] = option
            room[haven] -= size[option]

    def fill_in() -> Ints:
        kept = np.zeros(len(size), np.int64)
        options = chosen[chosen != UNPLACED]
        kept[options] = size[options]
        left = market.room - sum_by(market.haven, kept, len(room))
        return kept + _flow(replace(market, limit=np.where(whole, 0, market.limit), room=left))

    room = market.room - sum_by(market.haven, fill_in(), len(room))
    usable = np.flatnonzero(whole & (market.limit > 0))
    repack(usable, market.group, market.haven, market.cost_m, market.people, chosen, room)
    return fill_in()


def _exact(market: Market) -> list[Ints]:
    """The integer program's answer, if it finds one within its budget."""
    usable = np.flatnonzero(market.limit)
    group, column = market.group[usable], np.arange(len(usable))
    unit = np.where(market.together[group], market.people[group], 1)
    rules = []
    for keys, most in ((group, market.people), (market.haven[usable], market.room)):
        used, row = np.unique(keys, return_inverse=True)
        rules.append(LinearConstraint(coo_matrix((unit, (row, column))), ub=most[used]))
    answers = []
    for cost in (-unit, unit * market.cost_m[usable]):
        result = milp(
            cost,
            constraints=rules,
            integrality=np.ones(len(usable)),
            bounds=Bounds(0, market.limit[usable] // unit),
            options={"node_limit": EXACT_NODES, "mip_rel_gap": 0},
        )
        if result.x is None:
            break
        taken = np.zeros(len(market.group), np.int64)
        taken[usable] = result.x.round() * unit
        answers.append(taken)
        rules.append(LinearConstraint(unit, lb=taken.sum()))
    return answers
