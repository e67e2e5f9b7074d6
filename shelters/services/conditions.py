"""What an incident has changed since the region's data was loaded. Every plan honours it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from django.contrib.gis.geos import Point

from dss.incidents.models import Incident


@dataclass(frozen=True)
class Conditions:
    # Street id to the points where it is blocked. With no point, it is blocked from end to end.
    closed: Mapping[int, Sequence[Point]] = field(default_factory=dict)
    room: Mapping[int, int] = field(default_factory=dict)  # Shelter id to places, where not its capacity
    pins: Mapping[int, int] = field(default_factory=dict)  # Group id to Shelter id
    # People and the clock move all the time, which does not make a plan stale.
    positions: Mapping[int, Point] = field(default_factory=dict, compare=False)  # of groups that have set out
    not_before_s: float = field(default=0.0, compare=False)  # nobody can leave in the past


def current_conditions(incident: Incident) -> Conditions:
    is_live = incident.is_open and not incident.is_drill
    return Conditions(not_before_s=max(incident.elapsed_s, 0) if is_live else 0)
