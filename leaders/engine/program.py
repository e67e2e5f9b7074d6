"""The covering integer program, solved by HiGHS: a lower bound, and for small cases the optimum."""

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp
from scipy.sparse import csr_array, vstack

from leaders.engine.problem import Cover
from routing.engine.arrays import Bools, Ints

SOLVER_TOLERANCE = 1e-4


class Program:
    def __init__(self, cover: Cover) -> None:
        self._cover, self.pairs = cover, cover.shares.nnz
        venues = cover.by_venue
        shape = cover.shares.shape[::-1]
        parts = venues.data / np.repeat(cover.need, np.diff(venues.indptr))
        enough = csr_array((parts, venues.indices, venues.indptr), shape)
        # A venue also needs a whole number of people, which the relaxation would not know.
        fewest = _fewest_at_each_venue(cover)
        heads = csr_array((np.ones(venues.nnz), venues.indices, venues.indptr), shape)[fewest > 1]
        least = np.concatenate([np.ones(len(fewest)), fewest[fewest > 1]])
        self._constraint = LinearConstraint(vstack([enough, heads]), lb=least)
        most_from_one = (enough.T @ np.ones(len(fewest))).max()
        self.counting_bound = max(int(fewest.max()), _round_up(len(fewest) / most_from_one))

    def relaxed_bound(self, seconds: float) -> int:
        result = self._solve(seconds, whole=False)
        return _round_up(result.fun) if result.success else 0

    def solve(self, seconds: float) -> tuple[Bools | None, int]:
        """The best choice found in the time, if any, and a lower bound."""
        result = self._solve(seconds, whole=True)
        if result.x is None:
            return None, 0
        chosen = result.x > 0.5
        # HiGHS accepts a venue that is a hair short.
        return chosen if self._cover.is_met_by(chosen) else None, _round_up(max(result.mip_dual_bound, 0))

    def _solve(self, seconds: float, whole: bool) -> OptimizeResult:
        return milp(
            np.ones(self._cover.shares.shape[0]),
            constraints=self._constraint,
            integrality=int(whole),
            bounds=Bounds(0, 1),
            # Its presolve does not look at the clock.
            options={"time_limit": max(seconds, 0.01), "presolve": False},
        )


def _fewest_at_each_venue(cover: Cover) -> Ints:
    shares = np.split(cover.by_venue.data, cover.by_venue.indptr[1:-1])
    totals = (np.sort(at_venue)[::-1].cumsum() for at_venue in shares)
    return np.array([total.searchsorted(need) + 1 for total, need in zip(totals, cover.need, strict=True)])


def _round_up(bound: float) -> int:
    return math.ceil(bound - SOLVER_TOLERANCE)
