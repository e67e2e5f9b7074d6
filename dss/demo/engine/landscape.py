"""Sea, river and hills, and how densely each spot is settled."""

import numpy as np
import shapely
from numpy.typing import ArrayLike
from rasterio import features
from rasterio.transform import from_origin
from scipy.spatial import KDTree

from dss.demo.engine import sketch
from dss.demo.engine.curves import Floats, Noise, Warp, grid, largest_part, rounded, smoothstep

SEA_REACH_M = 40_000
HILL_BANDS_M = (12, 35, 70, 115, 170, 235)
OLD_TOWN_RADIUS_M = 330
CENTRE_RADIUS_M = 300


class Landscape:
    def __init__(self, rng: np.random.Generator, scale: float, core_scale: float) -> None:
        self.scale, self._core_scale = scale, core_scale
        self._warp = Warp(rng, 2300, 55)
        self._ridges, self._gullies = Noise(rng, 2100 * scale), Noise(rng, 700 * scale)
        self._patches = Noise(rng, 600 * scale)
        self._hill_foot = self.place(rounded(sketch.HILL_FOOT))
        self._settlements = self.place([spot[:2] for spot in sketch.SETTLEMENTS])
        self.old_town, self.centre = self.place([sketch.OLD_TOWN, sketch.CENTRE])

        shore = Warp(rng, 380 * scale, 5 * scale)(self.place(rounded(sketch.COAST, 4)))
        self.coastline = shapely.LineString(shore)
        north, south = shore[0, 1], shore[-1, 1]
        self.sea = shapely.Polygon([*shore, (-SEA_REACH_M, south), (-SEA_REACH_M, north)])
        self.course = self.line(sketch.RIVER)  # from the sea to the source
        self.channel = self._channel()
        self.river = largest_part(self.channel - self.sea)
        self.limit = shapely.Polygon(self.place(rounded(sketch.TOWN_LIMIT, closed=True)))
        self._course_points = KDTree(shapely.get_coordinates(self.course.segmentize(25)))

    def place(self, points: ArrayLike) -> Floats:
        """Where points of the sketch lie in this town."""
        return self._warp(np.asarray(points, dtype=float)) * self.scale

    def line(self, points: sketch.Points) -> shapely.LineString:
        return shapely.LineString(self.place(rounded(points))).simplify(0.3)

    def density(self, xy: Floats) -> Floats:
        """From 0 in open country to 1 in the heart of the town."""
        radius_m, peak = np.array(sketch.SETTLEMENTS)[:, 2:].T
        distance_m = np.linalg.norm(xy[..., None, :] - self._settlements, axis=-1) / self.scale
        settled = (peak * np.exp(-((distance_m / radius_m) ** 2))).sum(axis=-1)
        return np.clip(settled * (1 + 0.12 * self._patches(xy)), 0, 1)

    def in_old_town(self, xy: Floats) -> np.ndarray:
        return np.linalg.norm(xy - self.old_town, axis=-1) < OLD_TOWN_RADIUS_M * self._core_scale

    def in_centre(self, xy: Floats) -> np.ndarray:
        return np.linalg.norm(xy - self.centre, axis=-1) < CENTRE_RADIUS_M * self._core_scale

    def height_m(self, xy: Floats) -> Floats:
        """Above the coastal plain."""
        foot = np.interp(xy[..., 1], self._hill_foot[:, 1], self._hill_foot[:, 0])
        gullies = self._gullies(xy)
        inland_m = (xy[..., 0] - foot) / self.scale + 45 * gullies
        relief = 150 + 42 * self._ridges(xy) + 13 * gullies
        from_river_m = self._course_points.query(xy, distance_upper_bound=700 * self.scale)[0] / self.scale
        from_middle = np.hypot(xy[..., 0] / 7500, xy[..., 1] / 8500) / self.scale
        rise = smoothstep(inland_m, -250, 1200) * smoothstep(from_river_m, 0, 700)
        return relief * rise * (1 - smoothstep(from_middle, 0.6, 1))

    def hills(self) -> list[tuple[int, shapely.Geometry]]:
        """The ground above each height, lowest first, so that each band lies inside the one before."""
        cell_m, reach_m = 50 * self.scale, 8500 * self.scale
        height_m = self.height_m(grid((0, -reach_m, reach_m, reach_m), cell_m))
        transform = from_origin(0, reach_m, cell_m, cell_m)
        bands, below = [], shapely.box(0, -reach_m, reach_m, reach_m) - self.sea
        for level_m in HILL_BANDS_M:
            above = height_m > level_m
            outlines = features.shapes(above.astype(np.uint8), above, transform=transform)
            smoothed = [_without_steps(outline["coordinates"], cell_m) for outline, _ in outlines]
            below = shapely.union_all(smoothed) & below
            if not below.is_empty:
                bands.append((level_m, below))
        return bands

    def _channel(self) -> shapely.Geometry:
        course = self.course.segmentize(30)
        xy = shapely.get_coordinates(course)
        upstream_m = np.concatenate([[0], np.linalg.norm(np.diff(xy, axis=0), axis=1).cumsum()]) / self.scale
        half_width_m = np.interp(upstream_m, [150, 520, 2500, 5000, 8500], [60, 27, 21, 14, 3])
        along = np.gradient(xy, axis=0)
        across = along[:, ::-1] * (1, -1) * (half_width_m / np.linalg.norm(along, axis=1))[:, None]
        across *= np.sqrt(self.scale)
        return shapely.Polygon(np.vstack([xy + across, (xy - across)[::-1]])).buffer(0)


def _without_steps(rings: list[list[tuple[float, float]]], cell_m: float) -> shapely.Geometry:
    """A polygon traced round raster cells, as a smooth outline."""
    smooth = []
    for ring in rings:
        xy = shapely.get_coordinates(shapely.LineString(ring).segmentize(cell_m * 1.01))[:-1]
        for _ in range(5):
            xy = (np.roll(xy, 1, axis=0) + 2 * xy + np.roll(xy, -1, axis=0)) / 4
        smooth.append(rounded(np.vstack([xy, xy[:1]]), 1, closed=True))
    polygon = shapely.Polygon(smooth[0], smooth[1:]).buffer(0).simplify(1)
    return polygon if polygon.area > 8 * cell_m**2 else shapely.Polygon()
