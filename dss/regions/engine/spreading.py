"""A count of people, spread over places and gathered into groups with the total kept. All in metres."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

Floats = NDArray[np.float64]

GROUP_CELL_M = 100
SAMPLE_STEP_M = 40


class Homes(NamedTuple):
    """Places where people may live, and how many in proportion."""

    xy: Floats
    weight: Floats

    def take(self, chosen: Any) -> "Homes":
        return Homes(self.xy[chosen], self.weight[chosen])


class Groups(NamedTuple):
    xy: Floats
    people: NDArray[np.int64]
    cells: NDArray[np.int64]  # column and row in the grid, which make a lasting id


def apportion(total: int, weights: NDArray[Any]) -> NDArray[np.int64]:
    """Whole numbers that add up to the total, each less than one from its exact share.

    Rounding the running sum keeps thinly settled stretches, which largest remainders would empty.
    """
    running = np.cumsum(weights)
    return np.diff(np.rint(running / running[-1] * total).astype(np.int64), prepend=0)


def gather(homes: Homes, total: int) -> Groups:
    """One group for each cell of a grid, at the home nearest to the cell's centre of weight."""
    homes = homes.take(homes.weight > 0)
    cells, cell = np.unique(np.floor(homes.xy / GROUP_CELL_M).astype(np.int64), axis=0, return_inverse=True)
    weight = np.bincount(cell, homes.weight)
    centre = np.column_stack([np.bincount(cell, homes.weight * axis) / weight for axis in homes.xy.T])
    order = np.lexsort((np.hypot(*(homes.xy - centre[cell]).T), cell))
    nearest = order[np.unique(cell[order], return_index=True)[1]]
    people = apportion(total, weight)
    return Groups(homes.xy[nearest][people > 0], people[people > 0], cells[people > 0])


def homes_on_land(areas: Any) -> Homes:
    """Points on a lattice over polygons; a polygon too small to hold one gets a point of its own."""
    found = [np.empty((0, 3))]
    for area in shapely.get_parts(areas):
        west, south, east, north = area.bounds
        step = max(SAMPLE_STEP_M, ((east - west) * (north - south) / 250_000) ** 0.5)
        lattice = np.mgrid[west + step / 2 : east : step, south + step / 2 : north : step].reshape(2, -1).T
        inside = lattice[shapely.contains_xy(area, lattice)]
        xy = inside if len(inside) else shapely.get_coordinates(area.point_on_surface())
        found.append(np.column_stack([xy, np.full(len(xy), area.area / len(xy))]))
    points = np.concatenate(found)
    return Homes(points[:, :2], points[:, 2])


def homes_along(lines: Any) -> Homes:
    lengths = shapely.length(lines)
    counts = np.ceil(lengths / SAMPLE_STEP_M).astype(int)
    line = np.repeat(np.arange(len(lines)), counts)
    share = (np.arange(len(line)) - (np.cumsum(counts) - counts)[line] + 0.5) / counts[line]
    points = shapely.line_interpolate_point(lines[line], share, normalized=True)
    return Homes(shapely.get_coordinates(points), lengths[line] / counts[line])
