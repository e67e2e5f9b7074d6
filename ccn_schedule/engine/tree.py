"""The forwarding tree: checking one, and proposing one from radio range."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping
from typing import TypeVar

import numpy as np

from ccn_schedule.engine.problem import Floats

Key = TypeVar("Key", bound=Hashable)


def find_cycle(parents: Mapping[Key, Key | None]) -> list[Key]:
    """One cycle, from a station back to itself, or nothing."""
    cleared: set[Key] = set()
    for first in parents:
        trail: dict[Key, int] = {}
        station: Key | None = first
        while station is not None and station not in cleared:
            if station in trail:
                return [*list(trail)[trail[station] :], station]
            trail[station] = len(trail)
            station = parents.get(station)
        cleared.update(trail)
    return []


def hops(parents: Mapping[Key, Key | None]) -> dict[Key, int]:
    """Each station's distance from its root, parents first. Stations that lead to no root are left out."""
    children: dict[Key | None, list[Key]] = {}
    for station, parent in parents.items():
        children.setdefault(parent, []).append(station)
    queue = [(root, 0) for root in children.get(None, [])]
    for station, depth in queue:
        queue.extend((child, depth + 1) for child in children.get(station, []))
    return dict(queue)


def propose_tree(
    xy_m: Floats,
    kept: Mapping[int, int | None],
    loose: Collection[int],
    range_m: float,
    most_hops: int,
    most_children: int,
) -> dict[int, int | None]:
    """Grow the `kept` tree hop by hop. Each hop takes in as many as it can, by the shortest links.

    Loose stations that are missing from the answer are beyond reach.
    """
    from scipy.optimize import linear_sum_assignment

    parents, waiting = dict(kept), sorted(loose)
    for hop in range(most_hops):
        children = Counter(parents.values())
        senders = [station for station, depth in hops(parents).items() if depth == hop]
        slots = [s for s in senders for _ in range(min(most_children - children[s], len(waiting)))]
        if not slots:
            continue
        gap_m = np.linalg.norm(xy_m[waiting][:, None] - xy_m[slots][None], axis=2)
        cost = np.where(gap_m <= range_m, gap_m, range_m * (len(waiting) + 1))
        for row, column in zip(*linear_sum_assignment(cost), strict=True):
            if gap_m[row, column] <= range_m:
                parents[waiting[row]] = slots[column]
        waiting = [station for station in waiting if station not in parents]
    return parents
