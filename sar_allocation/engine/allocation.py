"""Whole teams from origins to zones, within each origin's teams and each zone's ceiling."""

import numpy as np
from numpy.typing import NDArray

from sar_allocation.engine.survival import Floats

Ints = NDArray[np.int64]
COST_STEPS = 10**10  # the flow solver takes whole costs; this keeps ten digits of the best value


def allocate(value: Floats, travel_h: Floats, teams: Ints, ceilings: Ints) -> Ints:
    """The greatest total value, as a minimum-cost flow. Among equals, the shorter drives."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    sent = np.zeros(value.shape, dtype=np.int64)
    usable = np.isfinite(travel_h) & (value > 0) & (teams > 0)[:, None] & (ceilings > 0)
    if not usable.any():
        return sent
    origin, zone = np.nonzero(usable)
    drive = travel_h[usable] / max(travel_h[usable].max(), 1e-9)
    gain = np.rint(value[usable] / value[usable].max() * COST_STEPS + 100 * (1 - drive)).astype(np.int64) + 1
    origins, nodes = len(teams), len(teams) + len(ceilings)
    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(origin, origins + zone, teams[origin], -gain)
    # Everything drains into one last node: from a zone up to its ceiling, from an origin as spare teams.
    flow.add_arcs_with_capacity_and_unit_cost(
        np.arange(nodes), np.full(nodes, nodes), np.concatenate([teams, ceilings]), np.zeros(nodes, np.int64)
    )
    flow.set_nodes_supplies(np.append(np.arange(origins), nodes), np.append(teams, -teams.sum()))
    if (status := flow.solve()) != flow.OPTIMAL:
        raise RuntimeError(f"The flow solver ended with {status}")
    sent[origin, zone] = flow.flows(arcs)
    return sent


def nearest(value: Floats, travel_h: Floats, teams: Ints, ceilings: Ints) -> Ints:
    """The customary rule: closest pairs first, whatever the chance of survival."""
    sent = np.zeros(value.shape, dtype=np.int64)
    left, room = teams.tolist(), ceilings.tolist()
    closest_first = np.argsort(travel_h, axis=None, kind="stable")[: np.isfinite(travel_h).sum()]
    for pair in closest_first.tolist():
        origin, zone = divmod(pair, len(room))
        if count := min(left[origin], room[zone]):
            sent[origin, zone] = count
            left[origin] -= count
            room[zone] -= count
    return sent


METHODS = {"best": allocate, "nearest": nearest}
