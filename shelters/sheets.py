"""A district's part of the plan as a map sheet. Drawn by shelters/sheets.html."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from django.contrib.gis.geos import Point

from dss.field.sketch import METRES_PER_DEGREE, SIDE, SMALLEST_SPAN_M, Frame
from dss.regions.models import District, Street, Terrain
from shelters.models import Party, Plan, Shelter

HEIGHT = 860  # leaves room for the table on one A4 page
MARGIN = 1.15
MOST_STREET_NAMES = 30
MOST_START_LABELS = 150
LETTER_UNITS = 7.5


@dataclass(frozen=True)
class Destination:
    number: int | None  # on the map; only shelters have one
    kind: str  # "shelter", "dry", "stays" or "unrouted"
    shelter: Shelter | None
    spot: str
    people: int
    late: int
    longest_s: float | None


def district_sheets(plan: Plan, district_id: int | None = None) -> Iterator[dict[str, Any]]:
    """A sheet for each district that has people in the plan, and one for those outside every district."""
    parties = plan.parties.select_related("group", "shelter").defer("street_ids", "fallback_geometry")
    by_district = defaultdict(list)
    for party in parties.filter(group__district=district_id) if district_id else parties:
        by_district[party.group.district_id].append(party)
    districts = District.with_retired.in_bulk([pk for pk in by_district if pk])
    for pk in sorted(by_district, key=lambda pk: (pk is None, str(districts[pk]) if pk else "")):
        yield _sheet(plan, districts[pk] if pk else None, by_district[pk])


def _frame_around(extents: Sequence[Sequence[float]]) -> Frame:
    west, south = (min(extent[axis] for extent in extents) for axis in (0, 1))
    east, north = (max(extent[axis] for extent in extents) for axis in (2, 3))
    squeeze = math.cos(math.radians((south + north) / 2))
    span = max((east - west) * squeeze, (north - south) * SIDE / HEIGHT, SMALLEST_SPAN_M / METRES_PER_DEGREE)
    per_lat = SIDE / (span * MARGIN)
    per_lon = per_lat * squeeze
    return Frame(
        (west + east - SIDE / per_lon) / 2, (south + north + HEIGHT / per_lat) / 2, per_lon, per_lat, HEIGHT
    )


def _path(shapes: Iterable[Any]) -> str:
    """SVG path data for the part of these lines and areas that is on the page."""
    clipped = shapely.clip_by_rect(np.array(list(shapes), dtype=object), -20, -20, SIDE + 20, HEIGHT + 20)
    parts = shapely.get_parts(shapely.simplify(clipped, 0.7))
    outlines = [*parts[shapely.get_dimensions(parts) == 1], *shapely.get_rings(parts)]
    corners = (shapely.get_coordinates(outline).round().astype(int).ravel() for outline in outlines)
    return "".join("M" + " ".join(map(str, xy)) for xy in corners if len(xy) > 2)


def _sheet(plan: Plan, district: District | None, parties: list[Party]) -> dict[str, Any]:
    region, hazard = plan.incident.region, plan.incident.hazard
    walks = [(party, party.geometry) for party in parties if party.geometry and not party.stays]
    frame = _frame_around(
        [line.extent for _party, line in walks] or [p.group.geometry.extent for p in parties]
    )
    nearby = {"region": region, "geometry__bboverlaps": frame.area}
    streets = [
        (name, frame.drawn(line))
        for name, line in Street.objects.filter(**nearby).values_list("name", "geometry")
    ]
    kinds = [Terrain.Kind.SEA, Terrain.Kind.RIVER, Terrain.Kind.COASTLINE]
    water = [frame.drawn(terrain.geometry) for terrain in Terrain.objects.filter(kind__in=kinds, **nearby)]
    routes = [frame.drawn(line) for _party, line in walks]
    scale_m = next((m for m in (5000, 2000, 1000, 500, 200, 100) if m / frame.metres_per_unit < SIDE / 4), 50)
    destinations = _destinations(frame, parties)
    sheet = {
        "district": district,
        "height": HEIGHT,
        "people": sum(party.people for party in parties),
        "safe": sum(party.safe for party in parties),
        "water": _path(shape for shape in water if shape.area),
        "streams": _path(shape for shape in water if not shape.area),
        "streets": _path(line for _name, line in streets),
        "street_names": _street_names(streets, routes),
        "border": _path([frame.drawn(district.geometry).boundary] if district else []),
        "routes": _path(routes),
        "starts": sorted({frame.spot(party.group.geometry) for party, _line in walks if party.in_time}),
        "late": sorted({frame.spot(party.group.geometry) for party in parties if not party.in_time}),
        "dry_ends": sorted({frame.spot(Point(line[-1])) for party, line in walks if not party.shelter}),
        "destinations": destinations,
        "start_labels": _start_labels(frame, parties, destinations),
        "scale_m": scale_m,
        "scale_units": round(scale_m / frame.metres_per_unit),
    }
    if hazard:
        zone, page = frame.drawn(hazard.zone), shapely.box(0, 0, SIDE, HEIGHT)
        sheet["flood"] = _path([zone])
        sheet["unknown"] = _path([page.difference(frame.drawn(hazard.coverage)).difference(zone)])
    return sheet


def _destinations(frame: Frame, parties: list[Party]) -> list[Destination]:
    bound_for: dict[tuple[str, Shelter | None], list[Party]] = defaultdict(list)
    for party in parties:
        kind = (
            "shelter"
            if party.shelter
            else "unrouted"
            if party.is_unrouted
            else "stays"
            if party.stays
            else "dry"
        )
        bound_for[kind, party.shelter].append(party)
    ordered = sorted(
        bound_for.items(), key=lambda item: (item[0][1] is None, -sum(p.people for p in item[1]))
    )
    return [
        Destination(
            number if shelter else None,
            kind,
            shelter,
            frame.spot(shelter.geometry) if shelter else "",
            sum(party.people for party in group),
            sum(party.people - party.safe for party in group),
            max(
                (p.arrive_s - p.depart_s for p in group if p.arrive_s is not None and not p.stays),
                default=None,
            ),
        )
        for number, ((kind, shelter), group) in enumerate(ordered, start=1)
    ]


def _start_labels(frame: Frame, parties: list[Party], destinations: list[Destination]) -> dict[str, str]:
    """Where to go from each start, since routes to different places share streets. Too many would not fit."""
    marks = {
        goal.shelter: str(goal.number or "▲") for goal in destinations if goal.kind in ("shelter", "dry")
    }
    goals = defaultdict(set)
    for party in parties:
        if party.geometry and not party.stays:
            goals[frame.spot(party.group.geometry)].add(marks[party.shelter])
    if len(marks) < 2 or len(goals) > MOST_START_LABELS:
        return {}
    return {spot: ",".join(sorted(found)) for spot, found in goals.items()}


def _street_names(streets: list[tuple[str, Any]], routes: list[Any]) -> list[tuple[str, str]]:
    """Names with their SVG transforms: of the streets walked on first, and never two on top of each other."""
    pieces, walked = defaultdict(list), shapely.STRtree(routes)
    for name, line in streets:
        if name:
            pieces[name].append(line)
    candidates = []
    for name, lines in pieces.items():
        visible = shapely.clip_by_rect(shapely.MultiLineString(lines), 40, 20, SIDE - 40, HEIGHT - 20)
        parts = shapely.get_parts(shapely.line_merge(visible))
        if len(parts) and (line := max(parts, key=shapely.length)).length >= LETTER_UNITS * len(name):
            is_walked = len(walked.query(line.interpolate(0.5, normalized=True), "dwithin", 2)) > 0
            candidates.append((not is_walked, -line.length, name, line))
    labels: list[tuple[str, str]] = []
    taken: list[Any] = []
    for *_rank, name, line in sorted(candidates, key=lambda candidate: candidate[:3]):
        ends = [line.interpolate((line.length + side * LETTER_UNITS * len(name)) / 2) for side in (-1, 1)]
        left, right = sorted(ends, key=lambda point: point.x)
        room = shapely.LineString([left, right]).buffer(16)
        if len(labels) < MOST_STREET_NAMES and not shapely.intersects(room, taken).any():
            taken.append(room)
            degrees = math.degrees(math.atan2(right.y - left.y, right.x - left.x))
            labels.append(
                (name, f"translate({room.centroid.x:.0f} {room.centroid.y:.0f}) rotate({degrees:.0f})")
            )
    return labels
