"""A light SVG map on which a resident points at where they are: the whole town, and then a part of it."""

from typing import Any

from django.contrib.gis.db.models.functions import GeometryDistance, PointOnSurface
from django.contrib.gis.geos import Point
from django.core.cache import cache

from dss.dashboard.panels import home_extent
from dss.field.sketch import LAYERS, METRES_PER_DEGREE, NEARBY, SIDE, Frame, draw_layers
from dss.regions.models import District, Group, Region

CLOSE_UP_M = 1000
MOST_STREETS = 8000
MOST_LABELS = 14
LABEL_GAP = (300, 70)  # in the drawing's units
KEEP_S = 300


def _labels(frame: Frame, places: list[tuple[str, Point]]) -> list[dict[str, Any]]:
    """Those that fit without covering an earlier one."""
    kept: list[dict[str, Any]] = []
    for name, place in places:
        x, y = frame.drawn(place).coords[0]
        is_inside = LABEL_GAP[0] / 3 < x < SIDE - LABEL_GAP[0] / 3 and 30 < y < frame.height
        is_clear = all(abs(x - k["x"]) > LABEL_GAP[0] or abs(y - k["y"]) > LABEL_GAP[1] for k in kept)
        if name and is_inside and is_clear and len(kept) < MOST_LABELS:
            kept.append({"name": name, "x": round(x), "y": round(y)})
    return kept


def _drawn(region: Region, extent: tuple[float, ...], places: list[tuple[str, Point]]) -> dict[str, Any]:
    frame = Frame.around(extent)
    streets = (
        f"SELECT geometry FROM regions_street {NEARBY} ORDER BY ST_Length(geometry) DESC LIMIT {MOST_STREETS}"
    )
    layers = draw_layers(region, frame, LAYERS | {"streets": streets})
    return {"frame": frame, "labels": _labels(frame, places), **layers}


def town_map(region: Region) -> dict[str, Any]:
    def draw() -> dict[str, Any]:
        districts = District.objects.filter(region=region).order_by("name")
        places = list(districts.values_list("name", PointOnSurface("geometry")))
        return _drawn(region, home_extent(region), places) | {"places": places}

    return cache.get_or_set(f"town-map:{region.pk}:{region.data_version}", draw, KEEP_S) or {}


def close_up(region: Region, middle: Point) -> dict[str, Any]:
    half = CLOSE_UP_M / METRES_PER_DEGREE / 2
    nearest = (
        Group.objects.filter(region=region).exclude(name="").order_by(GeometryDistance("geometry", middle))
    )
    places = list(nearest.values_list("name", "geometry")[:MOST_LABELS])
    extent = (middle.x - half, middle.y - half, middle.x + half, middle.y + half)
    return _drawn(region, extent, places) | {"places": sorted(places, key=lambda place: place[0])}
