"""The streets and water behind a route, drawn from squares of the map that this process keeps.

Neighbours' routes lie in the same squares, so after a closure hundreds of sketches share a few queries.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import shapely
from django.db import connection

from dss.geo import WGS84
from dss.regions.models import Region

SQUARE_DEGREES = 0.01
KEPT_SQUARES = 2000
MOST_SQUARES, MOST_CORNERS = 30, 8000  # beyond these the database chooses and simplifies better

_NEARBY = "WHERE region_id = %(region)s AND NOT retired AND geometry && %(square)s::geometry"
_SHAPES = f"""
    SELECT layer, ST_AsBinary(ST_CollectionExtract(
        ST_Collect(ST_CollectionExtract(ST_ClipByBox2D(geometry, %(square)s::geometry), dimension + 1))
    ))
    FROM (
        SELECT 'streets' AS layer, geometry FROM regions_street {_NEARBY}
        UNION ALL
        SELECT CASE ST_Dimension(geometry) WHEN 2 THEN 'water_areas' ELSE 'water_lines' END, geometry
        FROM regions_terrain {_NEARBY} AND kind IN ('sea', 'river', 'coastline')
    ) AS found, ST_Dimension(geometry) AS dimension
    WHERE dimension > 0 GROUP BY layer
"""


class Strokes(NamedTuple):
    lon_lat: Any
    is_first: Any  # of its line or ring


@lru_cache(maxsize=KEPT_SQUARES)
def _square(region_id: int, data_version: int, column: int, row: int) -> dict[str, Strokes]:
    box = shapely.box(*(SQUARE_DEGREES * edge for edge in (column, row, column + 1, row + 1)))
    with connection.cursor() as cursor:
        cursor.execute(_SHAPES, {"region": region_id, "square": f"SRID={WGS84};{box.wkt}"})
        return {layer: _strokes(shapely.from_wkb(bytes(wkb))) for layer, wkb in cursor.fetchall()}


def _strokes(shapes: Any) -> Strokes:
    parts = shapely.get_parts(shapes)
    lines = shapely.get_rings(parts) if shapely.get_dimensions(shapes) == 2 else parts
    lon_lat, line = shapely.get_coordinates(lines, return_index=True)
    return Strokes(lon_lat, np.diff(line, prepend=-1) != 0)


def _in_view(xy: Any, is_first: Any, size: tuple[int, int]) -> tuple[Any, Any]:
    """Without the segments that lie wholly beyond one edge of the drawing."""
    before, after = xy[:-1], xy[1:]
    is_beyond = (np.maximum(before, after) < 0) | (np.minimum(before, after) > size)
    is_drawn = ~(is_first[1:] | is_beyond[:, 0] | is_beyond[:, 1])
    ends_one, begins_one = np.append(False, is_drawn), np.append(is_drawn, False)
    kept = ends_one | begins_one
    return xy[kept], ~ends_one[kept]


def _path_data(xy: Any, is_first: Any) -> str:
    """In relative steps, which take a few bytes a corner."""
    steps = np.diff(xy, axis=0, prepend=[[0, 0]])
    matters = is_first | steps.any(axis=1)
    pattern = "".join(["m%d %d" if first else " %d %d" for first in is_first[matters].tolist()])
    return pattern % tuple(steps[matters].ravel().tolist())


def draw_backdrop(
    region: Region, extent: tuple[float, ...], size: tuple[int, int], project: Callable[[Any], Any]
) -> dict[str, str] | None:
    """SVG path data by layer, or None if the view is too wide or too dense for this."""
    west, south, east, north = (math.floor(degrees / SQUARE_DEGREES) for degrees in extent)
    if (east - west + 1) * (north - south + 1) > MOST_SQUARES:
        return None
    places = product(range(west, east + 1), range(south, north + 1))
    squares = [_square(region.pk, region.data_version, *place) for place in places]
    paths = dict.fromkeys(("water_areas", "water_lines", "streets"), "")
    for layer in paths:
        if found := [square[layer] for square in squares if layer in square]:
            lon_lat, is_first = (np.concatenate(column) for column in zip(*found, strict=True))
            xy = project(lon_lat).round().astype(int)
            if layer != "water_areas" and len(xy):  # rings must stay whole
                xy, is_first = _in_view(xy, is_first, size)
            if len(xy) > MOST_CORNERS:
                return None
            paths[layer] = _path_data(xy, is_first)
    return paths
