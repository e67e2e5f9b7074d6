"""A route and the streets around it, as a light SVG map with spoken steps. Drawn by field/sketch.html."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import shapely
from django.contrib.gis.geos import GEOSGeometry, Polygon
from django.db import connection
from django.utils.safestring import mark_safe
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from dss.dashboard.tags import number
from dss.field.backdrop import draw_backdrop
from dss.field.engine.directions import Step, Stretch, directions
from dss.geo import WGS84
from dss.queries import Statement
from dss.regions.models import Region

METRES_PER_DEGREE = 111_320
SIDE = 1000  # the drawing's width in its own units
SMALLEST_SPAN_M = 300
MARGIN = 1.3
MOST_STREETS = 2000  # keeps the page light in a dense city; the most central are kept

_MOVES = {
    "north": gettext_lazy("Head north"),
    "north-east": gettext_lazy("Head north-east"),
    "east": gettext_lazy("Head east"),
    "south-east": gettext_lazy("Head south-east"),
    "south": gettext_lazy("Head south"),
    "south-west": gettext_lazy("Head south-west"),
    "west": gettext_lazy("Head west"),
    "north-west": gettext_lazy("Head north-west"),
    "left": gettext_lazy("Turn left"),
    "right": gettext_lazy("Turn right"),
    "back": gettext_lazy("Turn back"),
    "straight": gettext_lazy("Go straight on"),
    "bridge": gettext_lazy("Cross the bridge"),
    "arrive": gettext_lazy("You are there"),
}
_ARROWS = {"left": "↰", "right": "↱", "back": "↶", "arrive": "⚑"}


def _shape(geometry: Any) -> Any:
    return shapely.from_wkb(bytes(geometry.wkb)) if isinstance(geometry, GEOSGeometry) else geometry


@dataclass(frozen=True)
class Frame:
    """A flat projection simple enough for the phone to repeat: x = (lon - west) * per_lon, and so for y."""

    west: float
    north: float
    per_lon: float
    per_lat: float
    height: int

    @classmethod
    def around(cls, extent: Sequence[float]) -> "Frame":
        west, south, east, north = extent
        squeeze = math.cos(math.radians((south + north) / 2))
        width_m, height_m = (east - west) * squeeze * METRES_PER_DEGREE, (north - south) * METRES_PER_DEGREE
        shape = min(max(height_m / max(width_m, 1), 0.6), 0.72)
        per_lat = SIDE * METRES_PER_DEGREE / (MARGIN * max(width_m, height_m / shape, SMALLEST_SPAN_M))
        per_lon, height = per_lat * squeeze, round(SIDE * shape)
        return cls(
            (west + east - SIDE / per_lon) / 2,
            (south + north + height / per_lat) / 2,
            per_lon,
            per_lat,
            height,
        )

    @property
    def metres_per_unit(self) -> float:
        return METRES_PER_DEGREE / self.per_lat

    @property
    def extent(self) -> tuple[float, float, float, float]:
        return self.west, self.north - self.height / self.per_lat, self.west + SIDE / self.per_lon, self.north

    @property
    def area(self) -> Polygon:
        area = Polygon.from_bbox(self.extent)
        area.srid = WGS84
        return area

    def drawn(self, geometry: Any) -> Any:
        """Takes a stored geometry, or shapely's in WGS 84."""
        return shapely.transform(_shape(geometry), self.xy)

    def xy(self, lon_lat: Any) -> Any:
        return (lon_lat - np.array([self.west, self.north])) * [self.per_lon, -self.per_lat]

    def in_metres(self, geometry: Any) -> Any:
        scale = [self.metres_per_unit, -self.metres_per_unit]
        return shapely.transform(_shape(geometry), lambda lon_lat: self.xy(lon_lat) * scale)

    def spot(self, point: GEOSGeometry) -> str:
        drawn = self.drawn(point)
        return f"{drawn.x:.0f} {drawn.y:.0f}"


_streets_in_order = Statement("""
    SELECT ST_AsBinary(geometry), name, bridge
    FROM unnest($1::bigint[]) WITH ORDINALITY AS walked (id, turn)
    JOIN regions_street USING (id) ORDER BY turn
""")


def _svg_path(rows: str) -> str:
    """SQL for path data in whole, relative steps: a few bytes a corner. ST_AsSVG turns y downwards."""
    return f"""
        (SELECT string_agg(ST_AsSVG(part.geom, 1, 0), '') FROM ({rows}) AS found, ST_Dump(ST_Simplify(
            ST_TransScale(
                ST_ClipByBox2D(geometry, %(area)s::geometry),
                0 - %(west)s, 0 - %(north)s, %(per_lon)s, %(per_lat)s
            ), 1
        )) AS part)"""


NEARBY = "WHERE region_id = %(region)s AND NOT retired AND geometry && %(area)s::geometry"
_WATER = f"SELECT geometry FROM regions_terrain {NEARBY} AND kind IN ('sea', 'river', 'coastline')"
LAYERS = {
    "water_areas": f"{_WATER} AND ST_Dimension(geometry) = 2",
    "water_lines": f"{_WATER} AND ST_Dimension(geometry) = 1",
    "streets": f"""SELECT geometry FROM regions_street {NEARBY}
        ORDER BY ST_Distance(ST_StartPoint(geometry), %(middle)s::geometry) LIMIT {MOST_STREETS}""",
}


def draw_layers(region: Region, frame: Frame, layers: Mapping[str, str] = LAYERS) -> dict[str, str]:
    """Path data for each query, drawn by PostGIS in one go."""
    places = {"area": frame.area.ewkt, "middle": frame.area.centroid.ewkt}
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT {', '.join(map(_svg_path, layers.values()))}",
            {"region": region.pk, **asdict(frame), **places},
        )
        return dict(zip(layers, cursor.fetchone(), strict=True))


def _spoken(step: Step, previous_m: float) -> dict[str, Any]:
    text, after_m = str(_MOVES[step.move]), round((step.at_m - previous_m) / 10) * 10
    return {
        "at_m": round(step.at_m),
        "after_m": after_m,
        "after": _("After %(metres)s m") % {"metres": number(after_m) if after_m >= 1000 else after_m},
        "arrow": _ARROWS.get(step.move, "↑"),
        "text": _("%(move)s: %(street)s") % {"move": text, "street": step.street} if step.street else text,
    }


def _step_item(step: dict[str, Any]) -> str:
    """As a template's loop, the steps were the dearest part of a page."""
    after = f"<small>{html.escape(step['after'])}</small>" if step["after_m"] else ""
    return (
        f'<li data-at-m="{step["at_m"]}"><b aria-hidden="true">{step["arrow"]}</b>'
        f"<span>{after}{html.escape(step['text'])}</span></li>"
    )


def _stretches(frame: Frame, street_ids: Sequence[int]) -> tuple[list[Stretch], list[dict[str, Any]]]:
    """The streets in walking order, in metres, and the middle of each bridge among them."""
    rows = _streets_in_order(list(street_ids))
    lines = shapely.from_wkb(np.array([bytes(wkb) for wkb, _name, _is_bridge in rows], dtype=object))
    stretches = [Stretch(line, *row[1:]) for line, row in zip(frame.in_metres(lines), rows, strict=True)]
    middles = {
        index: lines[index].interpolate(0.5, normalized=True) for index, row in enumerate(rows) if row[2]
    }
    return stretches, [
        {"name": rows[index][1], "lon": spot.x, "lat": spot.y} for index, spot in middles.items()
    ]


def _spots_in(frame: Frame, places: Iterable[Any]) -> list[str]:
    xy = frame.xy(np.array([getattr(place, "coords", place) for place in places]).reshape(-1, 2))
    is_inside = ((xy >= 0) & (xy <= [SIDE, frame.height])).all(axis=1)
    return [f"{x:.0f} {y:.0f}" for x, y in xy[is_inside].tolist()]


def route_sketch(
    region: Region, route: Any, street_ids: Sequence[int], blocked: Iterable[Any] = ()
) -> dict[str, Any]:
    """`route` is a stored or shapely line in WGS 84. `blocked` are points, or (lon, lat), to cross out."""
    route = _shape(route)
    frame = Frame.around(route.bounds)
    corners = shapely.get_coordinates(shapely.simplify(frame.drawn(route), 0.5)).tolist()
    stretches, bridges = _stretches(frame, street_ids)
    steps = directions(frame.in_metres(route), stretches)
    spoken = [_spoken(step, before.at_m) for before, step in zip([steps[0], *steps], steps, strict=False)]
    scale_m = next((m for m in (2000, 1000, 500, 200, 100) if m / frame.metres_per_unit < SIDE / 4), 50)
    return {
        "frame": frame,
        **(draw_backdrop(region, frame.extent, (SIDE, frame.height), frame.xy) or draw_layers(region, frame)),
        "route": " ".join(f"{x:.0f},{y:.0f}" for x, y in corners),
        "start": "{:.0f} {:.0f}".format(*corners[0]),
        "end": "{:.0f} {:.0f}".format(*corners[-1]),
        "blocked": _spots_in(frame, blocked),
        "scale_m": scale_m,
        "scale_units": round(scale_m / frame.metres_per_unit),
        "steps": spoken,
        "step_items": mark_safe("".join(map(_step_item, spoken))),
        "bridges": bridges,
    }
