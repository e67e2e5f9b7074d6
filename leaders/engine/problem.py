"""Who is where how often, and the covering problem that follows from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array

from routing.engine.arrays import Bools, Floats, Ints

# Shares are whole numbers, so that millions of additions and removals leave no rounding error behind.
WHOLE = 2**36
ENOUGH = WHOLE - 32  # an affinity equal to the threshold must do, whatever its logarithm rounds to


@dataclass(frozen=True)
class Cover:
    """Take the fewest candidates whose shares at each venue add up to its need."""

    shares: csr_array  # candidates by venues
    need: Ints

    @cached_property
    def by_venue(self) -> csc_array:
        return self.shares.tocsc()

    def load(self, chosen: Bools) -> Ints:
        return chosen.astype(np.int64) @ self.shares

    def is_met_by(self, chosen: Bools) -> bool:
        return bool((self.load(chosen) >= self.need).all())

    def left_after(self, taken: Bools) -> tuple["Cover", Ints]:
        """The smaller problem that remains, and which candidates its rows are."""
        need = self.need - self.load(taken)
        shares = self.shares[:, np.flatnonzero(need > 0)]
        useful = np.flatnonzero(~taken & (np.diff(shares.indptr) > 0))
        shares, need = shares[useful], need[need > 0]
        shares.data = np.minimum(shares.data, need[shares.indices])
        return Cover(shares, need), useful


@dataclass(frozen=True)
class Problem:
    affinity: csr_array  # candidates by venues, without zeros; those forced out have none
    threshold: float
    forced_in: Bools

    @classmethod
    def of(
        cls,
        candidates: list[str],
        venues: list[str],
        affinity: dict[tuple[str, str], float],
        threshold: float,
        pins: dict[str, bool] | None = None,
    ) -> "Problem":
        """`pins` forces candidates in (True) or out (False)."""
        pins = pins or {}
        row, column = ({name: index for index, name in enumerate(names)} for names in (candidates, venues))
        kept = {pair: value for pair, value in affinity.items() if value > 0 and pins.get(pair[0], True)}
        places = np.array([(row[who], column[where]) for who, where in kept], dtype=np.int64).reshape(-1, 2)
        values = np.array(list(kept.values()), dtype=float)
        matrix = csr_array((values, tuple(places.T)), shape=(len(candidates), len(venues)))
        return cls(matrix, threshold, np.array([pins.get(name, False) for name in candidates], dtype=bool))

    @cached_property
    def cover(self) -> Cover:
        """1 - prod(1 - a) >= t is the same as sum(log(1 - a) / log(1 - t)) >= 1."""
        affinity = self.affinity.data
        part = (affinity >= self.threshold).astype(float)
        if self.threshold < 1:
            below = affinity < self.threshold
            part[below] = np.log1p(-affinity[below]) / np.log1p(-self.threshold)
        whole_numbers = np.rint(part * WHOLE).astype(np.int64)
        shares = csr_array((whole_numbers, self.affinity.indices, self.affinity.indptr), self.affinity.shape)
        return Cover(shares, np.full(shares.shape[1], ENOUGH if self.threshold else 0, dtype=np.int64))

    @cached_property
    def uncoverable(self) -> Bools:
        return self.cover.load(np.ones_like(self.forced_in)) < self.cover.need

    @cached_property
    def required(self) -> Bools:
        """Those forced in, and everyone who goes to a venue that all together cannot cover."""
        return self.forced_in | (self.affinity @ self.uncoverable.astype(float) > 0)

    def coverage(self, chosen: Bools) -> Floats:
        present = self.affinity[np.flatnonzero(chosen)]
        missed = np.ones(self.affinity.shape[1])
        np.multiply.at(missed, present.indices, 1 - present.data)
        return 1 - missed


def ragged(matrix: csr_array | csc_array) -> tuple[Ints, Ints, np.ndarray]:
    """Offsets, indices and values in fixed types, so that numba compiles once."""
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
