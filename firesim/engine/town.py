"""Buildings as arrays, and the sparse structure along which heat passes between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_matrix

from firesim.engine import constants as c
from routing.engine.arrays import Floats, Ints

ADJACENT_M = 8.0  # about the widest gap that one house's fire crosses in still air
SMALLEST_M2 = 1.0


@dataclass(frozen=True)
class Wind:
    speed_mps: float = 0.0
    from_deg: float = 0.0  # clockwise from north

    @property
    def towards(self) -> Floats:
        angle = np.radians(self.from_deg)
        return -np.array([np.sin(angle), np.cos(angle)])


class Fabric(NamedTuple):
    """How each building burns."""

    floor_m2: Floats
    face_m2: Floats
    growth_m_min: Floats
    fuel_m2_min: Floats
    critical_kw_m2: Floats
    dose: Floats


class Links(NamedTuple):
    """By source building: the flux that its full blaze throws on each neighbour."""

    offsets: Ints
    target: Ints
    flux_kw_m2: Floats


class Town:
    """Footprints are in metres. A missing structure or number of floors takes the model's default."""

    def __init__(self, footprints: Any, floors: Sequence[int | None], structures: Sequence[str]) -> None:
        self.footprints = shapely.make_valid(np.asarray(footprints, dtype=object))
        self.xy: Floats = shapely.get_coordinates(shapely.centroid(self.footprints))
        self.tree = shapely.STRtree(self.footprints)
        ground_m2 = np.maximum(shapely.area(self.footprints), SMALLEST_M2)
        storeys = np.array([count or c.UNKNOWN_FLOORS for count in floors], dtype=float)
        materials = [c.MATERIALS[name or c.UNKNOWN_STRUCTURE] for name in structures]
        growth, burn_min, self._emission, critical, dose = np.array(materials, dtype=float).T.copy()
        self.floor_m2: Floats = ground_m2 * storeys
        self.width_m: Floats = np.sqrt(ground_m2)
        height_m = np.minimum(storeys * c.STOREY_M + c.FLAME_M, c.LARGEST_FACE_M)
        face_m2 = np.minimum(self.width_m, c.LARGEST_FACE_M) * height_m
        self.fabric = Fabric(self.floor_m2, face_m2, growth, self.floor_m2 * burn_min, critical, dose)
        self._links: dict[Wind, Links] = {}

    def __len__(self) -> int:
        return len(self.footprints)

    def draw_fabric(self, rng: np.random.Generator) -> Fabric:
        """One way that the town might really be. `fabric` is the median."""
        return self.fabric._replace(
            growth_m_min=self.fabric.growth_m_min * rng.lognormal(0, c.GROWTH_SPREAD, len(self)),
            dose=self.fabric.dose * rng.lognormal(0, c.DOSE_SPREAD, len(self)),
        )

    def links(self, wind: Wind) -> Links:
        if wind not in self._links:
            self._links[wind] = self._radiation(wind)
        return self._links[wind]

    @cached_property
    def adjacent(self) -> csr_matrix:
        first, second, _ = self._pairs(ADJACENT_M)
        return csr_matrix((np.ones(len(first)), (first, second)), (len(self), len(self)))

    def within(self, xy: Floats, distance_m: float) -> Ints:
        return np.sort(self.tree.query(shapely.Point(xy), "dwithin", distance_m))

    def _pairs(self, distance_m: float) -> tuple[Ints, Ints, Floats]:
        """Both directions of every pair this close, with their gap. Each gap is measured once."""
        west, south, east, north = shapely.bounds(self.footprints).T
        around = shapely.box(west - distance_m, south - distance_m, east + distance_m, north + distance_m)
        first, second = self.tree.query(around)
        first, second = first[first < second], second[first < second]
        gap_m = shapely.distance(self.footprints[first], self.footprints[second])
        first, second, gap_m = (column[gap_m < distance_m] for column in (first, second, gap_m))
        return np.r_[first, second], np.r_[second, first], np.r_[gap_m, gap_m]

    def _radiation(self, wind: Wind) -> Links:
        def stretch_at(along_mps: Any) -> Any:
            return np.clip(np.exp(c.STRETCH_PER_MPS * along_mps), 1 / c.MOST_STRETCH, c.MOST_STRETCH)

        source, target, gap_m = self._pairs(c.STOPPING_GAP_M * stretch_at(wind.speed_mps))
        offset = self.xy[target] - self.xy[source]
        stretch = stretch_at(wind.speed_mps * (offset @ wind.towards) / np.maximum(np.hypot(*offset.T), 0.01))
        felt_m, face_m2 = gap_m / stretch, self.fabric.face_m2[source]
        view = face_m2 / (face_m2 + np.pi * felt_m**2)  # of a disc as large as the face
        flux = self._emission[source] * stretch * view * (1 - (felt_m / c.STOPPING_GAP_M) ** 2)
        kept = np.flatnonzero(flux > 0)
        kept = kept[np.argsort(source[kept], kind="stable")]
        return Links(np.searchsorted(source[kept], np.arange(len(self) + 1)), target[kept], flux[kept])
