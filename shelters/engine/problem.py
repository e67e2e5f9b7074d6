"""What the planner is given and what it returns, in metres and in seconds after the quake."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from routing.engine.arrays import Bools, Floats, Ints
from routing.engine.flood import Flood

NO_SHELTER = -1


@dataclass(frozen=True)
class Groups:
    xy: Floats
    people: Ints
    depart_s: Floats
    speed_mps: Floats
    is_led: Bools  # a led group stays together and gets a fallback route


@dataclass(frozen=True)
class Shelters:
    xy: Floats
    capacity: Ints  # sets the pace of the doors
    room: Ints  # the places that this plan may give away


@dataclass(frozen=True)
class Problem:
    flood: Flood
    groups: Groups
    shelters: Shelters
    closed: Mapping[int, Any] = field(default_factory=dict)  # as StreetGraph.blockages takes them
    pins: Mapping[int, int] = field(default_factory=dict)  # group to shelter
    spread_s: float = 0.0  # departures are spread over this long, centred on each group's own time
    closed_to: Mapping[int, Mapping[int, Any]] = field(default_factory=dict)  # by group, besides `closed`


@dataclass(frozen=True)
class Way:
    shelter: int  # or NO_SHELTER, for dry ground
    line: Any
    length_m: float
    street_ids: list[int]
    arrive_s: float
    leave_by_s: float  # infinite if no water threatens
    ends_at_edge: bool = False  # the street only skirts the dry ground


@dataclass(frozen=True)
class PlannedParty:
    group: int
    people: int
    safe: int
    way: Way | None  # None: no route exists. A length of 0: already on dry ground
    fallback: Way | None = None
