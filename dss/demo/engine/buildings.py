"""Lines the streets with buildings that touch neither a street, the water nor each other."""

from dataclasses import dataclass

import numpy as np
import shapely

from dss.demo.engine.curves import Floats, centres
from dss.demo.engine.landscape import Landscape
from dss.demo.engine.network import Street

LEAST_GAP_M = 1.0

Range = tuple[float, float]


@dataclass(frozen=True)
class Building:
    footprint: shapely.Polygon
    floors: int
    structure: str
    name: str = ""


@dataclass(frozen=True)
class Style:
    front_m: Range
    depth_m: Range
    gap_m: Range
    setback_m: Range
    floors: tuple[int, ...]  # drawn from with equal chances, as are the structures
    structures: tuple[str, ...]


OLD_TOWN = Style((7, 12), (10, 15), (1.2, 3), (0.8, 1.6), (1, 1, 2, 2), ("timber",) * 12 + ("masonry",))
CENTRE = Style(
    (14, 26), (14, 22), (2, 6), (2, 4), (2, 2, 3, 3, 4, 5), ("concrete",) * 6 + ("steel", "masonry")
)
SHOPS = Style((11, 20), (13, 19), (1.5, 5), (2, 3), (2, 2, 3), ("concrete", "masonry", "masonry"))
SUBURB = Style((10, 16), (11, 18), (2.5, 7), (2, 5), (1, 1, 1, 2), ("masonry",) * 5 + ("timber",))
VILLAGE = Style((9, 14), (9, 14), (6, 20), (3, 9), (1,), ("masonry", "masonry", "timber", "timber", "adobe"))
LANDMARK = Style((28, 42), (20, 28), (10, 30), (4, 6), (2,), ("concrete",))


class Ground:
    """Knows what is already taken."""

    def __init__(self, streets: list[Street], open_spaces: list[shapely.Geometry]) -> None:
        lines = [street.line for street in streets]
        roadways = shapely.buffer(lines, [street.width_m / 2 + 0.5 for street in streets], quad_segs=3)
        self._taken = [*roadways, *open_spaces]

    def take(self, footprints: list[shapely.Polygon], margin_m: float) -> None:
        self._taken.extend(shapely.buffer(footprints, margin_m, join_style="mitre"))

    def is_free(self, footprints: np.ndarray) -> np.ndarray:
        free = np.ones(len(footprints), dtype=bool)
        free[shapely.STRtree(footprints).query(self._taken, predicate="intersects")[1]] = False
        return free


def large_plots(rng: np.random.Generator, streets: list[Street], ground: Ground) -> np.ndarray:
    """Footprints for schools, hospitals and the like, no two of which overlap."""
    plots = np.concatenate([_row(rng, street, LANDMARK) for street in streets if not street.bridge])
    plots = plots[ground.is_free(plots)]
    return plots[_apart(plots)]


def houses(
    rng: np.random.Generator, land: Landscape, streets: list[Street], ground: Ground, count: int
) -> list[Building]:
    """At most `count` buildings; where there is room for more, the outskirts stay emptier."""
    fronts = sorted((street for street in streets if not street.bridge), key=lambda s: -s.line.length)
    styles = _styles(land, fronts)
    rows = [(_row(rng, street, style), style) for street, style in zip(fronts, styles, strict=True)]
    # A second try fills the holes of the first, and the old town also builds in its back yards.
    for street, style in zip(fronts, styles, strict=True):
        if style is OLD_TOWN:
            rows += [(_row(rng, street, style, behind_m), style) for behind_m in (0, 0, 15, 16, 17, 31)]
        elif style is not VILLAGE:
            rows.append((_row(rng, street, style), style))
    plots = np.concatenate([row for row, _ in rows])
    style_of = [style for row, style in rows for _ in row]

    kept = np.flatnonzero(ground.is_free(plots))
    kept = kept[_apart(plots[kept])]
    xy = centres(plots[kept])
    appeal = (land.density(xy) + 0.05) / rng.uniform(0.05, 1, len(kept)) + 10 * land.in_old_town(xy)
    buildings = []
    for index in np.sort(kept[np.argsort(-appeal)[:count]]):
        floors, structures = style_of[index].floors, style_of[index].structures
        buildings.append(
            Building(
                plots[index], floors[rng.integers(len(floors))], structures[rng.integers(len(structures))]
            )
        )
    return buildings


def _styles(land: Landscape, streets: list[Street]) -> list[Style]:
    xy = centres([street.line for street in streets])
    wide = np.array([street.width_m >= 9 for street in streets])
    choice = np.select([land.in_old_town(xy), land.in_centre(xy), land.density(xy) < 0.25, wide], range(4), 4)
    return [(OLD_TOWN, CENTRE, VILLAGE, SHOPS, SUBURB)[index] for index in choice]


def _row(rng: np.random.Generator, street: Street, style: Style, behind_m: float = 0) -> np.ndarray:
    """Rectangles side by side along both sides of a street, each facing it."""
    xy = shapely.get_coordinates(street.line)
    stations_m = np.concatenate([[0], np.hypot(*np.diff(xy, axis=0).T).cumsum()])
    most = int(stations_m[-1] / (style.front_m[0] + style.gap_m[0])) + 1
    low, high = np.array([style.front_m, style.depth_m, style.gap_m, style.setback_m]).T
    front, depth, gap, setback = np.moveaxis(rng.uniform(low, high, (2, most, 4)), -1, 0)
    end_m = (front + gap).cumsum(axis=1) + rng.uniform(1, 4, (2, 1))
    fits = end_m < stations_m[-1] - 2

    def point_at(station_m: Floats) -> np.ndarray:
        return np.interp(station_m[fits], stations_m, xy[:, 0] + 1j * xy[:, 1])

    left, right = point_at(end_m - front), point_at(end_m)
    outward = (right - left) / abs(right - left) * np.where(np.nonzero(fits)[0], 1j, -1j)
    near = outward * (street.width_m / 2 + setback[fits] + behind_m)
    far = near + outward * depth[fits]
    corners = np.stack([left + near, right + near, right + far, left + far], axis=1)
    return shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))


def _apart(plots: np.ndarray) -> np.ndarray:
    """Which plots to keep so that none crowds another; the earlier one wins."""
    grown = shapely.buffer(plots, LEAST_GAP_M, join_style="mitre")
    first, second = shapely.STRtree(plots).query(grown, predicate="intersects")
    keep = [True] * len(plots)
    for earlier, later in sorted(zip(first.tolist(), second.tolist(), strict=True)):
        if earlier < later and keep[earlier]:
            keep[later] = False
    return np.array(keep)
