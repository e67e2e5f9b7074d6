"""Who and what a scenario reaches, by district."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from dss.hazards.models import Hazard
from dss.hazards.water import water_of
from dss.regions.models import Building, District, Facility, Group
from dss.regions.shapes import shapes_in_metres


@dataclass
class Count:
    flooded: int = 0
    unknown: int = 0  # where the scenario says nothing, which is not safe

    @property
    def at_risk(self) -> int:
        return self.flooded + self.unknown


@dataclass
class Tally:
    district: str | None = None
    people: Count = field(default_factory=Count)
    buildings: Count = field(default_factory=Count)
    facilities: Count = field(default_factory=Count)


@dataclass(frozen=True)
class Exposure:
    total: Tally
    districts: list[Tally]  # the most exposed first; `district` is None for what lies in none
    flooded_facilities: list[tuple[str, str]]  # name and kind


def people_at_risk(hazard: Hazard) -> int:
    """The one figure by which scenarios are ranked, quick enough to ask for during a warning."""
    points, rows = shapes_in_metres(Group.objects.filter(region=hazard.region), hazard.region.srid, "people")
    if not rows:
        return 0
    is_reached = np.isfinite(water_of(hazard).arrival_s(shapely.get_coordinates(points)))
    return int(np.array(rows)[is_reached].sum())


def exposure_of(hazard: Hazard) -> Exposure:
    return _exposure(hazard.pk, (hazard.updated_at, hazard.region.data_version))


@lru_cache(maxsize=64)
def _exposure(hazard_id: int, version: object) -> Exposure:
    hazard = Hazard.with_retired.select_related("region").get(pk=hazard_id)
    region, water = hazard.region, water_of(hazard)
    outlines, districts = shapes_in_metres(
        District.objects.filter(region=region), region.srid, "pk", "name", "ref"
    )
    names = {pk: name or ref for pk, name, ref in districts}
    tree = shapely.STRtree(outlines)

    def reached(model: Any, *fields: str) -> list[tuple[str, int | None, tuple[Any, ...]]]:
        """For each row that is not on dry ground: its state, the district it lies in, and its fields."""
        shapes, rows = shapes_in_metres(model.objects.filter(region=region), region.srid, *fields)
        if not rows:
            return []
        points = shapely.centroid(shapes)
        xy = shapely.get_coordinates(points)
        lies_in = {row: districts[index][0] for row, index in tree.query(points, "intersects").T.tolist()}
        known = water.is_known(xy)
        at_risk = np.flatnonzero(np.isfinite(water.arrival_s(xy))).tolist()
        return [("flooded" if known[row] else "unknown", lies_in.get(row), rows[row]) for row in at_risk]

    total = Tally()
    tallies: dict[int | None, Tally] = defaultdict(Tally)

    def add(what: str, state: str, district_id: int | None, amount: int = 1) -> None:
        for tally in (total, tallies[district_id if district_id in names else None]):
            count = getattr(tally, what)
            setattr(count, state, getattr(count, state) + amount)

    for state, lies_in, (people, listed_in) in reached(Group, "people", "district_id"):
        add("people", state, listed_in or lies_in, people)
    for state, lies_in, _fields in reached(Building):
        add("buildings", state, lies_in)
    flooded_facilities = []
    for state, lies_in, (name, ref, kind) in reached(Facility, "name", "ref", "kind"):
        add("facilities", state, lies_in)
        if state == "flooded":
            flooded_facilities.append((name or ref, kind))

    for district_id, tally in tallies.items():
        tally.district = names.get(district_id)
    order = Facility.Kind.values
    return Exposure(
        total,
        sorted(tallies.values(), key=lambda t: (-t.people.flooded, -t.people.unknown, -t.buildings.at_risk)),
        sorted(flooded_facilities, key=lambda facility: (order.index(facility[1]), facility[0])),
    )
