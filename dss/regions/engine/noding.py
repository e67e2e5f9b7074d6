"""Lines as drawn, to stretches between junctions whose ends coincide exactly. All in metres."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

SAME_POINT_M = 0.1  # ends this close differ only by rounding
NEAR_MISS_M = 0.5  # a street drawn to end this close to another was meant to meet it
NODED_SHARE = 0.95
LOOSE_END_SHARE = 0.02

Lines = NDArray[Any]
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Stretches:
    lines: Lines
    source: Indices  # the drawn line that each came from
    connected_before: float  # share of the length in the largest connected part
    connected: float
    was_split: bool


def node_streets(lines: Lines, off_ground: NDArray[np.bool_], split: bool | None = None) -> Stretches:
    """Split lines where they meet. Bridges and tunnels (`off_ground`) meet others only at their ends.

    Unless `split` decides, a network that already hangs together by its ends is left as it is:
    what crosses there without a junction is taken for an overpass.
    """
    joined, kept = _join_ends(lines, SAME_POINT_M)
    before = connected_share(joined)
    as_drawn = Stretches(joined, kept, before, before, was_split=False)
    if split is False or not len(joined):
        return as_drawn
    tree, raised = shapely.STRtree(joined), off_ground[kept]
    touched, touch_points = _loose_ends_on_other_lines(joined, raised, tree)
    few_loose_ends = len(touched) <= LOOSE_END_SHARE * len(joined)
    if split is None and few_loose_ends and before >= NODED_SHARE:
        return as_drawn
    crossed, crossings = _crossings(joined, raised, tree)
    pieces, source = _cut(
        joined, np.concatenate([touched, crossed]), np.concatenate([touch_points, crossings])
    )
    pieces, remaining = _join_ends(pieces, NEAR_MISS_M)
    after = connected_share(pieces)
    if split is None and few_loose_ends and before >= NODED_SHARE * after:
        return as_drawn  # it is in parts because the town is, as with an island
    return Stretches(pieces, kept[source[remaining]], before, after, was_split=True)


def connected_share(lines: Lines) -> float:
    if not len(lines):
        return 0.0
    lengths = shapely.length(lines)
    return float(np.bincount(component_of(lines), lengths).max() / lengths.sum())


def component_of(lines: Lines) -> Indices:
    """A label for each line, equal for lines that are connected through their ends."""
    nodes = _end_nodes(lines)[1]
    tail, head = nodes.reshape(2, -1)
    return _components(tail, head, nodes.max() + 1)[tail]


def _components(a: Indices, b: Indices, count: int) -> Indices:
    return connected_components(coo_matrix((np.ones(len(a)), (a, b)), (count, count)), directed=False)[1]


def _vertices(lines: Lines) -> tuple[NDArray[np.float64], Indices, Indices]:
    """All vertices, the line of each, and the positions of every line's first and then last vertex."""
    xy, line = shapely.get_coordinates(lines, return_index=True)
    last = np.cumsum(shapely.get_num_coordinates(lines)) - 1
    return xy, line, np.concatenate([[0], last[:-1] + 1, last]).astype(np.intp)


def _end_nodes(lines: Lines) -> tuple[NDArray[np.float64], Indices]:
    xy, _, ends = _vertices(lines)
    places, nodes = np.unique(xy[ends, 0] + 1j * xy[ends, 1], return_inverse=True)
    return np.column_stack([places.real, places.imag]), nodes


def _join_ends(lines: Lines, within_m: float) -> tuple[Lines, Indices]:
    """Move ends that nearly coincide onto one point, and drop the lines that this shrinks to nothing."""
    if not len(lines):
        return lines, np.arange(0)
    xy, line, ends = _vertices(lines)
    places, nodes = _end_nodes(lines)
    near = cKDTree(places).query_pairs(within_m, output_type="ndarray")
    cluster = _components(near[:, 0], near[:, 1], len(places))
    first_of_cluster = np.unique(cluster, return_index=True)[1]
    xy[ends] = places[first_of_cluster[cluster[nodes]]]
    tail, head = cluster[nodes].reshape(2, -1)
    kept = np.flatnonzero((tail != head) | (shapely.length(lines) > 4 * within_m))
    return shapely.remove_repeated_points(shapely.linestrings(xy, indices=line)[kept]), kept


def _loose_ends_on_other_lines(lines: Lines, raised: NDArray[np.bool_], tree: Any) -> tuple[Indices, Lines]:
    places, nodes = _end_nodes(lines)
    loose = np.flatnonzero(np.bincount(nodes)[nodes] == 1)
    points = shapely.points(places[nodes[loose]])
    point, line = tree.query(points, "dwithin", NEAR_MISS_M)
    own = loose[point] % len(lines)
    meets = (line != own) & (~raised[line] | raised[own])
    return line[meets], points[point[meets]]


def _crossings(lines: Lines, raised: NDArray[np.bool_], tree: Any) -> tuple[Indices, Lines]:
    a, b = tree.query(lines, "intersects")
    level = (a < b) & ~raised[a] & ~raised[b]
    a, b = a[level], b[level]
    xy, pair = shapely.get_coordinates(shapely.intersection(lines[a], lines[b]), return_index=True)
    return np.concatenate([a[pair], b[pair]]), np.tile(shapely.points(xy), 2)


def _cut(lines: Lines, cut_line: Indices, near: Lines) -> tuple[Lines, Indices]:
    """Cut each `cut_line` at its point nearest to `near`."""
    cut_m = shapely.line_locate_point(lines[cut_line], near).round(6)
    inside = (cut_m > 1e-3) & (cut_m < shapely.length(lines[cut_line]) - 1e-3)
    cuts = np.unique(cut_line[inside] + 1j * cut_m[inside])
    cut_line, cut_m = cuts.real.astype(np.intp), cuts.imag
    cut_xy = shapely.get_coordinates(shapely.line_interpolate_point(lines[cut_line], cut_m))

    xy, line, ends = _vertices(lines)
    first = ends[: len(lines)]
    walked_m = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T) * (np.diff(line) == 0))])
    starts = np.zeros(len(xy), dtype=bool)
    starts[first] = True
    # Each cut goes in twice: to end one piece and to start the next.
    line = np.concatenate([line, cut_line, cut_line])
    along_m = np.concatenate([walked_m - walked_m[first][line[: len(xy)]], cut_m, cut_m])
    starts = np.concatenate([starts, np.zeros(len(cuts), dtype=bool), np.ones(len(cuts), dtype=bool)])
    order = np.lexsort((along_m, line))
    pieces = shapely.linestrings(
        np.concatenate([xy, cut_xy, cut_xy])[order], indices=np.cumsum(starts[order]) - 1
    )
    return pieces, line[order][starts[order]]
