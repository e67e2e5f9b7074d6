"""Who is in which building, and how hard each place shook."""

import numpy as np

from dss.damage.engine.vulnerability import Floats

FARTHEST_FROM_HOME_M = 300
LEAST_FLOOR_PER_PERSON_M2 = 5
PEOPLE_PER_HOUSE = 4.5


def house_people(
    building_xy: Floats, floor_m2: Floats, group_xy: Floats, people: Floats
) -> tuple[Floats, Floats]:
    """Share each group among its nearest buildings by floor area: (people by building, left over by group).

    People are left over where few buildings or none have been mapped.
    """
    from scipy.spatial import KDTree

    if not (len(building_xy) and len(group_xy)):
        return np.zeros(len(building_xy)), people
    distance_m, group = KDTree(group_xy).query(building_xy)
    room = np.where(distance_m <= FARTHEST_FROM_HOME_M, floor_m2 / LEAST_FLOOR_PER_PERSON_M2, 0)
    group_room = np.bincount(group, room, len(people))
    housed = np.minimum(people, group_room)
    return room * (housed / np.maximum(group_room, 1e-9))[group], people - housed


def interpolate(values: Floats, column: Floats, row: Floats) -> Floats:
    """Bilinear between cell centres, leaving empty cells out. NaN in an empty cell and off the grid."""
    from scipy.ndimage import map_coordinates

    rows, columns = values.shape
    known = np.isfinite(values)
    inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
    inside[inside] = known[row[inside].astype(int), column[inside].astype(int)]
    at = [row[inside] - 0.5, column[inside] - 0.5]
    total, weight = (
        map_coordinates(layer.astype(float), at, order=1, mode="nearest")
        for layer in (np.where(known, values, 0), known)
    )
    found = np.full(len(column), np.nan)
    found[inside] = total / weight
    return found
