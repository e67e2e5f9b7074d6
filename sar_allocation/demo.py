"""The demo city's rescue bases: fewer teams than a strong quake calls for."""

from django.contrib.gis.geos import Point
from django.db.models import Sum

from dss.regions.models import Facility, Group, Region, Street
from sar_allocation.models import Base

RESIDENTS_A_TEAM = 500
HOSTS = {Facility.Kind.FIRE_STATION: 0.3, Facility.Kind.POLICE: 0.2, Facility.Kind.HOSPITAL: 0.2}
PROVINCE_SHARE, PROVINCE_MINUTES = 0.3, 150


def load_bases(region: Region) -> None:
    teams = (Group.objects.filter(region=region).aggregate(n=Sum("people"))["n"] or 0) / RESIDENTS_A_TEAM
    bases = {}
    for kind, share in HOSTS.items():
        if host := Facility.objects.filter(region=region, kind=kind).order_by("ref").first():
            bases[kind.value] = (f"SAR {host.name}", host.geometry, share, 0)
    roads = Street.objects.filter(region=region, drivable=True, oneway=False).order_by("ref")
    way_in = Point(
        max(road.geometry.coords[end] for road in roads for end in (0, -1)), srid=region.bounds.srid
    )
    bases["province"] = ("SAR Provinsi (fictional)", way_in, PROVINCE_SHARE, PROVINCE_MINUTES)
    for ref, (name, place, share, minutes) in bases.items():
        values = {"name": name, "geometry": place, "teams": round(teams * share), "outside_minutes": minutes}
        Base.with_retired.update_or_create(region=region, ref=ref, defaults=values | {"retired": False})
