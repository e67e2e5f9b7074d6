"""What is in a group's way: confirmed closures bind everyone, an unconfirmed report only its sender."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from django.contrib.gis.geos import Point

from dss.field.models import Report
from dss.geo import WGS84
from dss.incidents.models import Incident
from dss.regions.models import Street
from routing.closures import closures_in_force, nearest_point_on

SHELTER_REPORTS = (Report.Kind.SHELTER_FALLEN, Report.Kind.SHELTER_FULL)
EVACUATION_REPORTS = (Report.Kind.STREET_BLOCKED, *SHELTER_REPORTS)


@dataclass
class Obstacles:
    closed: dict[int, list[Point]] = field(default_factory=dict)  # as routing.closures.closed_streets
    ends: dict[int, list[Point]] = field(default_factory=dict)  # of the streets closed from end to end
    shelters: set[int] = field(default_factory=set)

    def __or__(self, other: "Obstacles") -> "Obstacles":
        return Obstacles(other.closed | self.closed, other.ends | self.ends, self.shelters | other.shelters)


def confirmed_obstacles(incident: Incident) -> Obstacles:
    found = Obstacles()
    for street, place, line in closures_in_force(incident).values_list("street", "place", "street__geometry"):
        found.closed[street] = [place] if place else []
        if not place:
            found.ends[street] = [Point(line.coords[end], srid=WGS84) for end in (0, -1)]
    return found


def reported_obstacles(incident: Incident) -> dict[int, Obstacles]:
    """By the group whose leader saw them, confirmed or not: a witness is never sent back into them."""
    reports = incident.reports.filter(kind__in=EVACUATION_REPORTS, link__leader__isnull=False)
    standing = reports.exclude(state=Report.State.DISMISSED)
    rows: list[Any] = list(standing.values_list("link__leader__group", "kind", "subject_id", "place"))
    streets = Street.with_retired.in_bulk(
        {pk for _, kind, pk, _ in rows if kind == Report.Kind.STREET_BLOCKED}
    )
    inside = set(incident.arrivals.values_list("group", "shelter"))
    seen: dict[int, Obstacles] = defaultdict(Obstacles)
    for group, kind, subject_id, place in rows:
        if kind == Report.Kind.STREET_BLOCKED:
            seen[group].closed.setdefault(subject_id, []).append(nearest_point_on(streets[subject_id], place))
        elif kind == Report.Kind.SHELTER_FALLEN or (group, subject_id) not in inside:
            seen[group].shelters.add(subject_id)
    return dict(seen)
