"""Giving groups to leaders who have none of their own."""

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial import KDTree

from routing.engine.arrays import Floats

FARTHEST_M = 800  # about ten minutes' walk; a leader from farther off would arrive after the group has left
NEAREST_CONSIDERED = 30


def match_to_groups(leaders_xy: Floats, groups_xy: Floats) -> dict[int, int]:
    """Leader to group, one each: as many pairs as can be made, then the least distance in all."""
    leaders, groups = len(leaders_xy), len(groups_xy)
    if not leaders or not groups:
        return {}
    distance_m, nearest = KDTree(groups_xy).query(
        leaders_xy, NEAREST_CONSIDERED, distance_upper_bound=FARTHEST_M
    )
    near = np.isfinite(distance_m)
    # Whole metres, because the matching can cycle on rounding errors; plus one, because 0 means no edge.
    costs = csr_array((distance_m[near].round() + 1, (near.nonzero()[0], nearest[near])), (leaders, groups))
    left_out = eye_array(leaders) * FARTHEST_M * (leaders + 1)
    pairs = zip(*min_weight_full_bipartite_matching(hstack([costs, left_out], format="csr")), strict=True)
    return {int(leader): int(group) for leader, group in pairs if group < groups}
