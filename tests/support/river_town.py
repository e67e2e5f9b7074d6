"""A town small enough to reason about by hand. Distances are metres east and north of its corner.

    (0,400) ---- (300,400) == North bridge == (500,400) ---- (900,400) School, 150 places
       |             |                            |              |
    (0,0) ------ (300,0) ==== South bridge == (500,0) ------ (900,0) Mosque, 200 places

Harbour (100 people) starts at (0,0), Market (80) at (100,0) and Beach (60) at (0,400). All of it floods
after 40 minutes.
"""

from itertools import pairwise

import shapely
from django.contrib.gis.geos import MultiPolygon

from dss.geo import stored_geometry
from dss.hazards.models import Hazard
from dss.regions.models import District, Group, Region, Street
from shelters.models import Shelter

SRID = 32747
CORNER = (400_000, 9_700_000)


def place(shape):
    return stored_geometry(shapely.transform(shape, lambda xy: xy + CORNER), SRID)


def at(east_m, north_m):
    return place(shapely.Point(east_m, north_m))


def lon_lat(east_m, north_m):
    return dict(zip(("lon", "lat"), at(east_m, north_m).coords, strict=True))


def build_river_town(slug="river"):
    area = place(shapely.box(-200, -200, 1100, 600))
    region = Region.objects.create(
        slug=slug, name="River Town", srid=SRID, bounds=area, fictional=True, timezone="Asia/Jakarta"
    )
    for side, north in (("South", 0), ("North", 400)):
        for west, east in pairwise((0, 300, 500, 900)):
            name = f"{side} bridge" if west == 300 else f"{side} road"
            line = place(shapely.LineString([(west, north), (east, north)]))
            Street.objects.create(
                region=region, ref=f"{side}{west}", name=name, bridge=west == 300, geometry=line
            )
    for east in (0, 300, 500, 900):
        line = place(shapely.LineString([(east, 0), (east, 400)]))
        Street.objects.create(region=region, ref=f"Lane{east}", name=f"Lane {east}", geometry=line)
    district = District.objects.create(region=region, ref="all", name="Old Town", geometry=MultiPolygon(area))
    for name, people, point in (
        ("Harbour", 100, at(0, 0)),
        ("Market", 80, at(100, 0)),
        ("Beach", 60, at(0, 400)),
    ):
        Group.objects.create(
            region=region, ref=name, name=name, people=people, geometry=point, district=district
        )
    for name, capacity, point in (("Mosque", 200, at(900, 0)), ("School", 150, at(900, 400))):
        Shelter.objects.create(region=region, ref=name, name=name, capacity=capacity, geometry=point)
    zone = MultiPolygon(area)
    Hazard.objects.create(
        region=region, name="Wave", is_default=True, zone=zone, coverage=zone, arrival_s=2400
    )
    return region
