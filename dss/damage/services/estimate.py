"""Estimating damage and trapped people at every site. Field reports outlast a new estimate."""

from collections import defaultdict

import numpy as np
from django.contrib.gis.db.models.functions import Area, PointOnSurface, Transform
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from dss.accounts.actors import Actor
from dss.damage.engine.exposure import PEOPLE_PER_HOUSE, house_people
from dss.damage.engine.vulnerability import Floats, estimate_losses
from dss.damage.models import Level, Shaking, Site, Zone
from dss.damage.services.curves import curves_of
from dss.damage.services.shaking import sample, set_shaking
from dss.damage.services.zones import zones_at
from dss.damage.shakemap import Intensity
from dss.errors import ConflictError, InputError
from dss.geo import points_to_metres
from dss.incidents.log import record
from dss.incidents.models import Incident
from dss.incidents.services import lock_open
from dss.regions.models import Building, Group

DAY_HOURS = range(7, 18)
ESTIMATED_FIELDS = [
    *("zone", "name", "place", "structure", "buildings", "floor_m2", "occupants", "mmi"),
    *("light", "moderate", "heavy", "estimated_level", "estimated_trapped"),
]


def _people_present(group: Group, incident: Incident) -> int:
    by_day = incident.quake_at.astimezone(incident.region.zone).hour in DAY_HOURS
    people = group.people_day if by_day else group.people_night
    return group.people if people is None else people


def _exposed_sites(incident: Incident) -> list[Site]:
    region = incident.region
    buildings = Building.objects.filter(region=region).order_by("pk")
    shapes = buildings.annotate(
        place=PointOnSurface("geometry"), area=Area(Transform("geometry", region.srid))
    )
    sites = [
        Site(
            key=f"building {pk}",
            building_id=pk,
            name=name,
            place=place,
            structure=structure,
            floor_m2=area.sq_m * (floors or 1),
        )
        for pk, name, structure, floors, place, area in shapes.values_list(
            "pk", "name", "structure", "floors", "place", "area"
        )
    ]
    groups = list(Group.objects.filter(region=region).order_by("pk"))
    housed, left_over = house_people(
        points_to_metres([site.place for site in sites], region.srid),
        np.array([site.floor_m2 for site in sites]),
        points_to_metres([group.geometry for group in groups], region.srid),
        np.array([_people_present(group, incident) for group in groups], dtype=float),
    )
    for site, people in zip(sites, housed.tolist(), strict=True):
        site.occupants = people
    for group, people in zip(groups, left_over.tolist(), strict=True):
        if people > 0:
            houses = max(1, round(people / PEOPLE_PER_HOUSE))
            sites.append(
                Site(
                    key=f"group {group.pk}",
                    name=group.name,
                    place=group.geometry,
                    buildings=houses,
                    occupants=people,
                )
            )
    return sites


def _apply_curves(incident: Incident, sites: list[Site], mmi: Floats) -> None:
    columns = (
        np.array([getattr(site, name) for site in sites]) for name in ("structure", "buildings", "occupants")
    )
    losses = estimate_losses(curves_of(incident.region), mmi, *columns)
    for index, site in enumerate(sites):
        light, moderate, heavy = losses.at_least[index].tolist()
        site.incident, site.mmi = incident, None if np.isnan(mmi[index]) else float(mmi[index])
        site.light, site.moderate, site.heavy = light - moderate, moderate - heavy, heavy
        site.estimated_level, site.estimated_trapped = int(losses.level[index]), float(losses.trapped[index])


def _place_in_zones(incident: Incident, sites: list[Site], lon_lat: Floats) -> None:
    members: dict[Zone, list[int]] = defaultdict(list)
    for index, zone in enumerate(zones_at(incident, lon_lat)):
        sites[index].zone = zone
        members[zone].append(index)
    for zone, indices in members.items():
        weights = [sites[index].estimated_trapped + 1e-9 for index in indices]
        offsets = lon_lat[indices] - np.average(lon_lat[indices], axis=0, weights=weights)
        zone.place = sites[indices[np.hypot(*offsets.T).argmin()]].place
    Zone.objects.bulk_update(members, ["place"])


@transaction.atomic
def estimate_damage(incident: Incident, actor: Actor) -> None:
    shaking = Shaking.objects.filter(incident=incident).first()
    if shaking is None:
        raise ConflictError(_("Load the shaking first."))
    sites = _exposed_sites(incident)
    if not sites:
        raise InputError(_("To estimate damage, first load the population or the buildings."))
    lon_lat = np.array([site.place.coords for site in sites])
    lock_open(incident)
    shaking.refresh_from_db()
    _apply_curves(incident, sites, sample(shaking, lon_lat))
    _place_in_zones(incident, sites, lon_lat)
    # What has left the region's tables since an earlier estimate no longer counts.
    incident.sites.update(
        mmi=None,
        occupants=0,
        light=0,
        moderate=0,
        heavy=0,
        estimated_level=Level.UNKNOWN,
        estimated_trapped=0,
    )
    Site.objects.bulk_create(
        sites, 2000, update_conflicts=True, unique_fields=["incident", "key"], update_fields=ESTIMATED_FIELDS
    )
    Shaking.objects.filter(pk=shaking.pk).update(estimated_at=timezone.now())
    message = gettext_noop("Estimated the damage: about %(trapped)s people trapped")
    record(
        incident, actor, "damage.estimated", message, trapped=round(sum(s.estimated_trapped for s in sites))
    )


@transaction.atomic
def assess(incident: Incident, actor: Actor, intensity: Intensity) -> None:
    """From shaking to damage in one call."""
    set_shaking(incident, actor, intensity)
    estimate_damage(incident, actor)
