"""Where someone with no leader should go from where they stand. Nothing is stored and no place is held."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from django.contrib.gis.db.models.functions import GeometryDistance
from django.contrib.gis.geos import GEOSGeometry, Point
from django.utils.translation import gettext as _

from dss.errors import InputError
from dss.field.positions import require_in_region
from dss.geo import points_to_metres, stored_geometry
from dss.incidents.models import Incident
from dss.regions.models import Group, Region
from routing.closures import closed_streets
from routing.engine.arrays import Ints
from shelters.engine.advice import advise
from shelters.engine.problem import NO_SHELTER, Groups, Problem
from shelters.models import Shelter, ShelterStatus
from shelters.services.inputs import closed_in_metres, positions_in, read_shelters, region_flood
from shelters.services.summary import current_plan

SAME_NEIGHBOURHOOD_M = 300
FARTHEST_FROM_A_STREET_M = 500

Ground = Literal["floods", "dry", "unknown"]


@dataclass(frozen=True)
class Advice:
    ground: Ground
    shelter: Shelter | None = None  # with a route: None is high ground
    route: GEOSGeometry | None = None  # None: stay if the ground is dry, and climb if it is not
    street_ids: Collection[int] = ()
    length_m: float | None = None
    walk_s: float | None = None
    in_time: bool = False
    ends_at_edge: bool = False


def _neighbours_destinations(incident: Incident | None, place: Point) -> list[int | None]:
    """The plan has counted everyone who lives here, so following it keeps the shelters from overfilling."""
    if not (plan := current_plan(incident)):
        return []
    region = plan.incident.region
    nearest = Group.objects.filter(region=region).order_by(GeometryDistance("geometry", place)).first()
    if nearest is None:
        return []
    here, there = points_to_metres([place, nearest.geometry], region.srid)
    if np.hypot(*(here - there)) > SAME_NEIGHBOURHOOD_M:
        return []
    in_time = plan.parties.filter(group=nearest, safe__gt=0).order_by("-safe")
    return list(in_time.values_list("shelter", flat=True)[:1])


def _problem(
    region: Region, incident: Incident | None, place: Point, reported: Mapping[int, list[Point]]
) -> tuple[Problem, Ints]:
    """With its shelters' ids. An incident with no tsunami of its own gets the default scenario's."""
    hazard_id = region.hazards.filter(is_default=True).values_list("pk", flat=True).first()
    depart_s = region.delay_minutes * 60
    if incident and incident.hazard_id:
        hazard_id, depart_s = incident.hazard_id, max(depart_s, incident.elapsed_s)
    if hazard_id is None:
        raise InputError(_("There is no tsunami map for this place yet. Go inland and uphill."))
    person = Groups(
        xy=points_to_metres([place], region.srid),
        people=np.ones(1, np.int64),
        depart_s=np.array([depart_s], float),
        speed_mps=np.array([region.walking_speed_mps]),
        is_led=np.zeros(1, bool),
    )
    shut = incident.shelter_statuses.exclude(state=ShelterStatus.State.OPEN) if incident else []
    shelter_ids, shelters = read_shelters(region, {status.shelter_id: 0 for status in shut})
    closed = closed_in_metres({**reported, **closed_streets(incident)}, region.srid)
    return Problem(region_flood(region, hazard_id), person, shelters, closed), shelter_ids


def advice_at(
    region: Region,
    incident: Incident | None,
    place: Point,
    *,
    bound_for: Collection[int | None] | None = None,
    reported: Mapping[int, list[Point]] | None = None,
) -> Advice:
    """`bound_for` overrules the neighbours' Shelter (None: high ground). `reported` adds to the closures."""
    require_in_region(region, place)
    problem, shelter_ids = _problem(region, incident, place, reported or {})
    water, xy = problem.flood.water, problem.groups.xy
    if np.isinf(water.arrival_s(xy)[0]):
        return Advice("dry", in_time=True)
    ground: Ground = "floods" if water.is_known(xy)[0] else "unknown"
    if problem.flood.graph.join(xy).gap_m[0] > FARTHEST_FROM_A_STREET_M:
        return Advice(ground)

    wanted = _neighbours_destinations(incident, place) if bound_for is None else bound_for
    index = positions_in(shelter_ids)
    preferred = [NO_SHELTER if pk is None else index[pk] for pk in wanted if pk is None or pk in index]
    party = advise(problem, preferred, at_any_pace=bound_for is not None)
    if (way := party.way) is None:
        return Advice(ground)
    return Advice(
        ground,
        shelter=None if way.shelter == NO_SHELTER else Shelter.objects.get(pk=shelter_ids[way.shelter]),
        route=stored_geometry(way.line, region.srid),
        street_ids=way.street_ids,
        length_m=way.length_m,
        walk_s=way.arrive_s - problem.groups.depart_s[0],
        in_time=party.safe > 0,
        ends_at_edge=way.ends_at_edge,
    )
