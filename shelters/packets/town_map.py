"""A region's streets as one light drawing, on which a phone can show any route it is handed."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from django.contrib.gis.geos import Polygon
from django.db.models import QuerySet

from dss.dashboard.panels import home_extent
from dss.field.sketch import METRES_PER_DEGREE, Frame
from dss.regions.models import Region, Street, Terrain

METRES_PER_UNIT = 3
MARGIN_M = 2000  # routes lead beyond where people live
MOST_PATH_BYTES = 110_000


def town_map(region: Region) -> dict[str, Any]:
    return _drawn(region, region.data_version)


@lru_cache(maxsize=8)
def _drawn(region: Region, data_version: int) -> dict[str, Any]:
    west, south, east, north = home_extent(region)
    margin = MARGIN_M / METRES_PER_DEGREE
    area = Polygon.from_bbox((west - margin, south - margin, east + margin, north + margin))
    per_lat = METRES_PER_DEGREE / METRES_PER_UNIT
    per_lon = per_lat * math.cos(math.radians((south + north) / 2))
    frame = Frame(west, north, per_lon, per_lat, height=0)
    nearby = {"region": region, "geometry__bboverlaps": area}

    def shapes(rows: QuerySet[Any]) -> list[Any]:
        drawn = [
            frame.drawn(geometry) for geometry in rows.filter(**nearby).values_list("geometry", flat=True)
        ]
        return list(shapely.clip_by_rect(np.array(drawn, dtype=object), *frame.drawn(area).bounds))

    # Joined end to end, streets take far fewer bytes. In a large city the shortest lines are left out.
    lines = shapely.get_parts(shapes(Street.objects.filter(walkable=True)))
    joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
    paths = _paths(sorted(joined, key=lambda line: -line.length))
    kept = np.cumsum([len(path) for path in paths]).searchsorted(MOST_PATH_BYTES)
    kinds = [Terrain.Kind.SEA, Terrain.Kind.RIVER, Terrain.Kind.COASTLINE]
    water = shapely.get_parts(shapes(Terrain.objects.filter(kind__in=kinds)))
    return {
        "frame": frame,
        "streets": "".join(paths[:kept]),
        "water_areas": "".join(_paths(shapely.get_rings(water), tolerance=3)),
        "water_lines": "".join(_paths(water[shapely.get_dimensions(water) == 1], tolerance=3)),
    }


def _paths(lines: Iterable[Any], tolerance: float = 1) -> list[str]:
    corners = (shapely.get_coordinates(line.simplify(tolerance)).round().astype(int) for line in lines)
    steps = ((xy[0], " ".join(map(str, np.diff(xy, axis=0).ravel()))) for xy in corners if len(xy) > 1)
    return [f"M{x} {y}l{onward.replace(' -', '-')}" for (x, y), onward in steps]
