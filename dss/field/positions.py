"""Where phones are, and forgetting it afterwards."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from django.conf import settings
from django.contrib.gis.geos import Point
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from dss.accounts.models import PersonalLink
from dss.errors import InputError
from dss.field.models import Position
from dss.geo import WGS84
from dss.incidents.models import Incident
from dss.incidents.services import require_open
from dss.queries import Statement, lon_lat_of
from dss.regions.models import Region

REGION_MARGIN_DEGREES = 0.2
USABLE_ACCURACY_M = 100


def require_in_region(region: Region, place: Point) -> None:
    if region.bounds.distance(place) > REGION_MARGIN_DEGREES:
        raise InputError(_("That place is far outside %(region)s.") % {"region": region.name}, field="lon")


_store_while_open = Statement("""
    INSERT INTO field_position (incident_id, link_id, place, accuracy_m, at)
    SELECT id, $2, ST_SetSRID(ST_MakePoint($3, $4), 4326), $5, $6
    FROM incidents_incident WHERE id = $1 AND closed_at IS NULL
    ON CONFLICT (incident_id, link_id) DO UPDATE
    SET place = excluded.place, accuracy_m = excluded.accuracy_m, at = excluded.at
    RETURNING id
""")


def record_position(
    incident: Incident, link: PersonalLink, place: Point, accuracy_m: float | None = None
) -> None:
    require_in_region(incident.region, place)
    if not _store_while_open(incident.pk, link.pk, place.x, place.y, accuracy_m, timezone.now()):
        require_open(incident)  # to say why


def _usable(incident: Incident) -> QuerySet[Position]:
    return incident.positions.exclude(accuracy_m__gt=USABLE_ACCURACY_M)


def last_positions(incident: Incident, link_ids: Iterable[int] | None = None) -> dict[int, Position]:
    """By link id, leaving out fixes too coarse to tell one street from the next."""
    fixes = _usable(incident)
    return {
        fix.link_id: fix for fix in (fixes if link_ids is None else fixes.filter(link__in=list(link_ids)))
    }


@dataclass
class Fix:
    """A position that is quick to load by the thousand."""

    at: datetime
    lon: float
    lat: float

    @cached_property
    def place(self) -> Point:
        return Point(self.lon, self.lat, srid=WGS84)


def last_fixes(incident: Incident) -> dict[int, Fix]:
    """As `last_positions`."""
    rows = _usable(incident).values_list("link", "at", *lon_lat_of("place"))
    return {link_id: Fix(*fix) for link_id, *fix in rows}


def forget_old_positions() -> None:
    ended_before = timezone.now() - timedelta(hours=settings.KEEP_POSITIONS_HOURS)
    Position.objects.filter(incident__closed_at__lt=ended_before).delete()
