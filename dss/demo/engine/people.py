"""Gathers the people of neighbouring buildings into groups that set out together."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from dss.demo.engine.buildings import Building
from dss.demo.engine.curves import Floats, centres
from dss.demo.engine.landscape import Landscape
from dss.demo.engine.places import Area, Facility
from dss.demo.engine.sizes import Size

# Facility kind: people by day, people by night, walking speed in m/s, minutes until they leave.
SLOWER = {"school": (160, 2, 0.9, 6.0), "other": (45, 40, 0.6, 8.0)}


@dataclass(frozen=True)
class Group:
    name: str
    point: shapely.Point
    people: int
    people_day: int
    people_night: int
    walking_speed_mps: float | None = None
    delay_minutes: float | None = None


def groups(
    rng: np.random.Generator,
    land: Landscape,
    homes: list[Building],
    facilities: list[Facility],
    districts: list[Area],
    size: Size,
) -> list[Group]:
    slower = [_slower_group(rng, facility) for facility in facilities if facility.kind in SLOWER]
    xy = centres([home.footprint for home in homes])
    room = np.array([np.sqrt(home.footprint.area * home.floors) for home in homes])
    heads = _neighbourhood_heads(rng, xy, size.groups - len(slower))
    room_of = np.bincount(KDTree(xy[heads]).query(xy)[1], weights=room)
    at_work = np.where(land.in_centre(xy[heads]), 1.9, np.where(land.in_old_town(xy[heads]), 1.3, 0.75))

    people = _shared_out(size.people - sum(group.people for group in slower), room_of)
    by_day = _shared_out(size.people - sum(group.people_day for group in slower), room_of * at_work)
    by_night = _shared_out(size.people - sum(group.people_night for group in slower), room_of / at_work**0.3)

    points = shapely.points(xy[heads])
    district_of = shapely.STRtree([district.geometry for district in districts]).nearest(points)
    numbers: Counter[str] = Counter()
    neighbourhoods = []
    for index in np.lexsort((-xy[heads, 1], district_of)):
        district = districts[district_of[index]].name
        numbers[district] += 1
        name = f"{district} RT {numbers[district]:02}"
        neighbourhoods.append(Group(name, points[index], people[index], by_day[index], by_night[index]))
    return neighbourhoods + slower


def _slower_group(rng: np.random.Generator, facility: Facility) -> Group:
    usual_by_day, by_night, speed_mps, delay_minutes = SLOWER[facility.kind]
    by_day = round(usual_by_day * rng.uniform(0.9, 1.3))
    building = facility.building
    return Group(
        building.name, building.footprint.centroid, by_day, by_day, by_night, speed_mps, delay_minutes
    )


def _neighbourhood_heads(rng: np.random.Generator, xy: Floats, count: int) -> np.ndarray:
    """The home in the middle of each cluster of homes, by Lloyd's algorithm."""
    heads = rng.choice(len(xy), count, replace=False)
    for _ in range(8):
        cluster = KDTree(xy[heads]).query(xy)[1]
        sums = np.column_stack([np.bincount(cluster, weights=axis) for axis in xy.T])
        off_middle_m = np.linalg.norm(xy - (sums / np.bincount(cluster)[:, None])[cluster], axis=1)
        order = np.lexsort((off_middle_m, cluster))
        heads = order[np.searchsorted(cluster[order], np.arange(count))]
    return heads


def _shared_out(total: int, weights: np.ndarray) -> list[int]:
    """Whole numbers in proportion to the weights that add up to the total."""
    return np.diff(np.round(weights.cumsum() / weights.sum() * total), prepend=0).astype(int).tolist()
