"""A screening estimate of how far a wave runs inland: least-cost attenuation, after Berryman (2006)."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

Cells = NDArray[np.bool_]
Grid = NDArray[np.float32]

# Often printed as 167. The matching reach formula, 0.06 H^(4/3) / n^2, implies this, which floods further.
FRICTION = 16.7
# Metres of wave height lost for each metre climbed. Berryman's 5 leaves a quay 2 m up dry under a 10 m wave.
CAUTIOUS_CLIMB = 1.0
BERRYMAN_CLIMB = 5.0
_STEPS = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]


def _patches_touching(cells: Cells, seeds: Cells) -> Cells:
    patches, _count = ndimage.label(cells)
    return np.isin(patches, np.unique(patches[seeds & cells]))


def find_sea(elevation_m: Grid, on_model: Cells, mapped_sea: Cells) -> Cells:
    """Ground at or below sea level that joins the mapped sea or, without one, the model's edge.

    Many models have no data at sea, so failing both, the voids along the edge are taken for it.
    """
    low = elevation_m <= 0
    if mapped_sea.any():
        return _patches_touching(low | mapped_sea, mapped_sea)
    void = np.isnan(elevation_m)
    edge = on_model & ~ndimage.binary_erosion(on_model, iterations=2)
    outer_void = _patches_touching(void & on_model, edge)
    sea = _patches_touching(low, edge | ndimage.binary_dilation(outer_void))
    # A few low cells along a void are its beach, and no sea of their own.
    return sea if sea.sum() > outer_void.sum() else sea | outer_void


def flooded(
    elevation_m: Grid, sea: Cells, cell_m: float, height_m: float, manning_n: float, climb: float
) -> Cells:
    """The sea, and the land that the wave reaches from it with height to spare.

    It passes over voids as if they were at sea level, so that they shield nothing behind them.
    """
    ground_m = np.where(sea, 0, np.nan_to_num(elevation_m).clip(min=0))
    land = ~sea & (ground_m < height_m)
    shore = sea & ndimage.binary_dilation(land, np.ones((3, 3)))
    if not shore.any():
        return sea
    rows, columns = np.nonzero(land | shore)
    node_of = np.full(np.add(sea.shape, 2), -1)
    node_of[rows + 1, columns + 1] = np.arange(len(rows))
    node_m = ground_m[rows, columns]
    friction_per_m = FRICTION * manning_n**2 / np.cbrt(height_m)

    tails, heads, losses_m = [], [], []
    for down, right in _STEPS:
        neighbour = node_of[rows + 1 + down, columns + 1 + right]
        tail = np.flatnonzero(neighbour >= 0)
        head = neighbour[tail]
        rise_m = (node_m[head] - node_m[tail]).clip(min=0)
        tails.append(tail)
        heads.append(head)
        losses_m.append(friction_per_m * cell_m * np.hypot(down, right) + climb * rise_m)
    steps = sparse.csr_matrix(
        (np.concatenate(losses_m), (np.concatenate(tails), np.concatenate(heads))), shape=(len(rows),) * 2
    )
    lost_m = dijkstra(steps, indices=np.flatnonzero(shore[rows, columns]), min_only=True, limit=height_m)
    wet = sea.copy()
    wet[rows, columns] |= lost_m < height_m
    return wet
