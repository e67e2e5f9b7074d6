"""Finding buildings, and naming places that have no name."""

from django.contrib.gis.db.models.functions import GeometryDistance
from django.contrib.gis.geos import GEOSGeometry, Point
from django.utils.translation import gettext as _

from dss.errors import InputError
from dss.geo import shape_in_metres
from dss.regions.models import Building, District, Region, Street

FARTHEST_FROM_A_BUILDING_M = 100
CANDIDATES = 8  # the index ranks by degrees; the nearest in metres is among its first few
NAMED_STREET_DEGREES = 0.002
ADDRESS_LENGTH = 300


def building_near(
    region: Region, place: Point, within_m: float = FARTHEST_FROM_A_BUILDING_M
) -> Building | None:
    nearby = Building.objects.filter(region=region).order_by(GeometryDistance("geometry", place))[:CANDIDATES]
    spot = shape_in_metres(place, region.srid)
    gaps_m = {b: shape_in_metres(b.geometry, region.srid).distance(spot) for b in nearby}
    return min((b for b in gaps_m if gaps_m[b] <= within_m), key=gaps_m.__getitem__, default=None)


def building_at(region: Region, place: Point) -> Building:
    if building := building_near(region, place):
        return building
    message = _("There is no mapped building within %(metres)d m of that place.")
    raise InputError(message % {"metres": FARTHEST_FROM_A_BUILDING_M}, field="place")


def address_of(region: Region, shape: GEOSGeometry, name: str = "") -> str:
    """In proper names only, so that it reads the same in every language."""
    place = shape.centroid
    streets = Street.objects.filter(region=region, geometry__dwithin=(place, NAMED_STREET_DEGREES))
    street = streets.exclude(name="").order_by(GeometryDistance("geometry", place)).first()
    district = District.objects.filter(region=region, geometry__intersects=place).only("name").first()
    parts = [
        name,
        street.name if street else f"{place.y:.5f}, {place.x:.5f}",
        district.name if district else "",
    ]
    return ", ".join(filter(None, parts))[:ADDRESS_LENGTH]
