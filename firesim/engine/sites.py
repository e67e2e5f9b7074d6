"""Fire sites: adjacent buildings that burn or have burnt."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from firesim.engine.fire import INTACT, Fire
from firesim.engine.town import Town
from routing.engine.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Site:
    buildings: Ints
    burning_rim: Ints  # alight, and next to an intact building

    @property
    def is_contained(self) -> bool:
        return not len(self.burning_rim)

    def hull(self, town: Town) -> Any:
        corners = shapely.get_coordinates(town.footprints[self.buildings])
        return shapely.convex_hull(shapely.linestrings(np.r_[corners, corners[:1]]))


def intact_neighbours(town: Town, fire: Fire) -> Floats:
    return town.adjacent @ (fire.phase == INTACT)


def find_sites(town: Town, fire: Fire) -> list[Site]:
    touched = np.flatnonzero(fire.phase != INTACT)
    if not len(touched):
        return []
    count, label = connected_components(town.adjacent[touched][:, touched], directed=False)
    on_rim = fire.burning & (intact_neighbours(town, fire) > 0)
    groups = (touched[label == number] for number in range(count))
    return [Site(buildings, buildings[on_rim[buildings]]) for buildings in groups]
