"""Hours and ways between the places of one plan: by road, by helicopter or from the table."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
from django.contrib.gis.geos import LineString, Point

from ccn_schedule.engine.problem import Floats
from ccn_schedule.models import Crew, Tower, TravelTime
from dss.geo import WGS84, points_to_metres
from dss.regions.models import Region, Street
from routing.network import find_route, travel_seconds

TAKE_OFF_AND_LANDING_H = 0.15


class Journeys:
    """`places` begin with the stations that the plan is about."""

    def __init__(
        self,
        region: Region,
        places: Sequence[Point],
        closed: Collection[int],
        helicopter_kmh: float,
        stations: Collection[Tower],
        crews: Collection[Crew],
    ) -> None:
        self.region, self.places, self.closed, self.helicopter_kmh = region, places, closed, helicopter_kmh
        self.stations, self.crews = stations, crews

    def hours(self, travel: str) -> Floats:
        if travel == Crew.Travel.HELICOPTER:
            xy_m = points_to_metres(self.places, self.region.srid)
            km = np.linalg.norm(xy_m[:, None] - xy_m[None], axis=2) / 1000
            return np.where(km > 0, km / self.helicopter_kmh + TAKE_OFF_AND_LANDING_H, 0.0)
        return self._from_table() if travel == Crew.Travel.TABLE else self._by_road

    def way(self, travel: str, origin: int, destination: int) -> LineString:
        ends = self.places[origin], self.places[destination]
        is_driven = travel == Crew.Travel.ROAD and ends[0] != ends[1]
        route = find_route(self.region, *ends, "drive", self.closed) if is_driven else None
        return route.geometry if route else LineString(*ends, srid=WGS84)

    @cached_property
    def _by_road(self) -> Floats:
        hours = np.full((len(self.places),) * 2, np.inf)
        if Street.objects.filter(region=self.region).exists():
            hours = travel_seconds(self.region, self.places, self.places, "drive", self.closed) / 3600
        lon_lat = np.array([place.coords for place in self.places])
        return np.where((lon_lat[:, None] == lon_lat[None]).all(axis=2), 0.0, hours)

    def _from_table(self) -> Floats:
        """Roads fill in the pairs that the table lacks."""
        rows_at: dict[tuple[float, ...], list[int]] = {}
        for row, place in enumerate(self.places):
            rows_at.setdefault(place.coords, []).append(row)
        rows: dict[int | None, list[int]] = {s.pk: rows_at.get(s.geometry.coords, []) for s in self.stations}
        rows[None] = [row for crew in self.crews for row in rows_at[crew.geometry.coords]]
        given = list(
            TravelTime.objects.filter(region=self.region).values_list("origin", "destination", "hours")
        )
        hours = self._by_road.copy()
        for origin, destination, taken_h in [(back, there, h) for there, back, h in given] + given:
            hours[np.ix_(rows.get(origin, []), rows.get(destination, []))] = taken_h
        return hours
