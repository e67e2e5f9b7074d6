"""When water reaches each part of the streets, and where they lead out of it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from dss.hazards.engine.water import Water
from routing.engine.arrays import Bools, Floats, Ints, offsets_of, rows_of
from routing.engine.graph import StreetGraph

FINE_STEP_M, COARSE_STEP_M = 4.0, 10.0
MAX_FINE_SAMPLES = 500_000
# A route ends where the ground is dry this far around: the widest ring that its dry stretch offers.
CLEARANCES_M = (10.0, 25.0, 50.0)
INLAND_M = 250.0  # this far from any flooded street, clearance is taken for granted
COMPASS = np.column_stack([np.cos(np.arange(8) * np.pi / 4), np.sin(np.arange(8) * np.pi / 4)])


class Profile(NamedTuple):
    """The water's arrival at evenly spaced samples along tracks: streets, or the paths that join them."""

    offsets: Ints
    water_s: Floats
    step_m: Floats  # by track, like the next two
    soonest_s: Floats
    is_level: Bools  # the whole track floods at once, or never


@dataclass(frozen=True)
class Flood:
    graph: StreetGraph
    water: Water
    streets: Profile
    is_refuge: Bools  # by sample
    exit_street: Ints  # exits are where refuge begins
    exit_m: Floats

    def is_refuge_at(self, street: Ints, at_m: Floats) -> Bools:
        position = self.streets.offsets[street] + at_m / self.streets.step_m[street]
        last = self.streets.offsets[street + 1] - 1
        before, after = (np.minimum(side(position).astype(np.int64), last) for side in (np.floor, np.ceil))
        return self.is_refuge[before] & self.is_refuge[after]


@njit(cache=True, inline="always")
def latest_start_s(profile: Profile, track: int, from_m: float, to_m: float, speed_mps: float) -> float:
    """The last moment to leave `from_m` and stay ahead of the water as far as `to_m`."""
    distance_m = abs(to_m - from_m)
    if profile.is_level[track]:
        return profile.soonest_s[track] - distance_m / speed_mps
    base, step_m = profile.offsets[track], profile.step_m[track]
    last = min(int(np.ceil(max(from_m, to_m) / step_m)), profile.offsets[track + 1] - base - 1)
    latest = np.inf
    for sample in range(int(min(from_m, to_m) / step_m), last + 1):
        # The water may begin anywhere before the next sample.
        clear_m = min(abs(sample * step_m - from_m) + step_m, distance_m)
        latest = min(latest, profile.water_s[base + sample] - clear_m / speed_mps)
    return latest


def path_profile(water: Water, starts: Floats, ends: Floats) -> Profile:
    """The water along straight paths."""
    length_m = np.hypot(*(ends - starts).T)
    offsets, track, share = _sample(length_m)
    xy = starts[track] + (ends - starts)[track] * share[:, None]
    return _profile(offsets, water.arrival_s(xy), length_m)


def flood_streets(graph: StreetGraph, water: Water) -> Flood:
    offsets, street, share = _sample(graph.length_m)
    at_m = share * graph.length_m[street]
    xy = graph.locate(street, at_m)
    profile = _profile(offsets, water.arrival_s(xy), graph.length_m)
    dry = np.isinf(profile.water_s)
    clearance = _clearance(graph, water, xy, street, dry, _borders(graph, offsets, ~dry))
    stretch = _dry_stretches(graph, offsets, dry)
    widest = np.zeros(stretch.max() + 1, clearance.dtype)
    np.maximum.at(widest, stretch, clearance)
    is_refuge = (clearance > 0) & (clearance == widest[stretch])
    exits = np.flatnonzero(_borders(graph, offsets, is_refuge) & graph.walkable[street])
    return Flood(graph, water, profile, is_refuge, street[exits], at_m[exits])


def _sample(length_m: Floats) -> tuple[Ints, Ints, Floats]:
    step_m = np.clip(length_m.sum() / MAX_FINE_SAMPLES, FINE_STEP_M, COARSE_STEP_M)
    steps = np.maximum(np.ceil(length_m / step_m), 1).astype(np.int64)
    offsets = offsets_of(steps + 1)
    track = rows_of(offsets)
    return offsets, track, (np.arange(offsets[-1]) - offsets[track]) / steps[track]


def _profile(offsets: Ints, water_s: Floats, length_m: Floats) -> Profile:
    water_s = water_s.astype(float)
    soonest_s, last_s = (extreme.reduceat(water_s, offsets[:-1]) for extreme in (np.minimum, np.maximum))
    step_m = np.maximum(length_m / (np.diff(offsets) - 1), 1e-9)
    return Profile(offsets, water_s, step_m, soonest_s, soonest_s == last_s)


def _borders(graph: StreetGraph, offsets: Ints, inside: Bools) -> Bools:
    """The samples inside an area that have a neighbour on their street outside it."""
    changes = inside[1:] != inside[:-1]
    changes[offsets[1:-1] - 1] = False
    border = np.append(changes, False) | np.insert(changes, 0, False)
    tips = _tips(offsets)
    is_mixed = np.bincount(graph.arc_end, weights=~inside[tips], minlength=graph.junction_count) > 0
    border[tips] |= is_mixed[graph.arc_end]
    return border & inside


def _tips(offsets: Ints) -> Ints:
    """The sample at the end of each arc."""
    return np.column_stack([offsets[1:] - 1, offsets[:-1]]).ravel()


def _clearance(graph: StreetGraph, water: Water, xy: Floats, street: Ints, dry: Bools, shore: Bools) -> Ints:
    """How many of the rings around each sample are dry."""
    clearance = np.where(dry, len(CLEARANCES_M), 0)
    if not shore.any():
        return clearance
    tree = KDTree(xy[shore])
    reach_m = INLAND_M + graph.length_m / 2
    middles = graph.locate(np.arange(len(graph)), graph.length_m / 2)
    is_near = tree.query(middles, distance_upper_bound=reach_m.max())[0] < reach_m
    tried = np.flatnonzero(dry & is_near[street])
    clearance[tried] = 0
    for radius_m in CLEARANCES_M:
        for direction in COMPASS:
            tried = tried[np.isinf(water.arrival_s(xy[tried] + radius_m * direction))]
        clearance[tried] += 1
    return clearance


def _dry_stretches(graph: StreetGraph, offsets: Ints, dry: Bools) -> Ints:
    """A label for each sample, shared by those between which one can walk dry-shod."""
    begins = np.insert(dry[1:] != dry[:-1], 0, True)
    begins[offsets[:-1]] = True
    run = np.cumsum(begins) - 1
    tips, runs = _tips(offsets), run[-1] + 1
    joined = dry[tips] & np.repeat(graph.walkable, 2)
    pairs = (run[tips[joined]], runs + graph.arc_end[joined])
    matrix = coo_matrix((np.ones(joined.sum()), pairs), (runs + graph.junction_count,) * 2)
    return connected_components(matrix, directed=False)[1][run]
