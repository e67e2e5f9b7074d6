"""Phones that the message cannot get to, and where fixed relays would join them to the rest."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from routing.engine.arrays import Bools, Floats, Ints

HOP_OF_RANGE = 0.9  # a relay at the very edge of range would be lost to the first step anyone takes


@dataclass(frozen=True)
class Pocket:
    """Phones in range of each other, and of nobody who has the message."""

    xy: Floats
    unreached: int
    relays_xy: Floats  # empty if none of the relays to hand is spent on it


def find_pockets(xy: Floats, range_m: float, sources: Ints, reached: Bools, relays: int) -> list[Pocket]:
    """Relays go first where each one gains most phones. A joined pocket can pass the message to the next."""
    pairs = KDTree(xy).query_pairs(range_m, output_type="ndarray")
    links = coo_array((np.ones(len(pairs), dtype=bool), tuple(pairs.T)), shape=(len(xy), len(xy)))
    part_of = connected_components(links, directed=False)[1]
    joined = np.isin(part_of, part_of[sources])
    unreached = np.bincount(part_of, weights=~reached & ~joined).astype(int)
    chains: dict[int, Floats] = {}
    while True:
        waiting = np.flatnonzero(~joined & (unreached[part_of] > 0))
        gap_m, nearest = KDTree(xy[joined]).query(xy[waiting])
        needed = np.ceil(gap_m / (HOP_OF_RANGE * range_m)) - 1
        gain = np.where(needed <= relays, unreached[part_of[waiting]] / needed, 0)
        if not gain.any():
            break
        best = np.lexsort((gap_m, -gain))[0]
        part, count = int(part_of[waiting[best]]), math.ceil(needed[best])
        chains[part] = np.linspace(xy[joined][nearest[best]], xy[waiting[best]], count + 2)[1:-1]
        joined |= part_of == part
        relays -= count
    largest_first = sorted(np.flatnonzero(unreached).tolist(), key=lambda part: -unreached[part])
    return [
        Pocket(xy[part_of == part], int(unreached[part]), chains.get(part, np.empty((0, 2))))
        for part in largest_first
    ]
