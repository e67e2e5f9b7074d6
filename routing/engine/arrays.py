"""Array types, and ragged rows kept as one flat array with offsets."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def offsets_of(counts: Ints) -> Ints:
    """Row i of a flat array is `flat[offsets[i] : offsets[i + 1]]`."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def rows_of(offsets: Ints) -> Ints:
    """The row that each flat item belongs to."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def take_rows(offsets: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """The offsets and the flat indices of some rows."""
    counts = offsets[rows + 1] - offsets[rows]
    taken = offsets_of(counts)
    return taken, np.arange(taken[-1]) + np.repeat(offsets[rows] - taken[:-1], counts)


def group_by(keys: Ints, size: int) -> tuple[Ints, Ints]:
    """Offsets by key, and the items' indices in that order."""
    return offsets_of(np.bincount(keys, minlength=size)), np.argsort(keys, kind="stable")


def sum_by(keys: Ints, counts: Ints, size: int) -> Ints:
    return np.bincount(keys, weights=counts, minlength=size).astype(np.int64)
