"""An incident's stored reports as the engine's Station, and the station's orders as missions."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property

from django.contrib.gis.geos import LineString
from django.db.models import Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from broadcast.models import Alert
from broadcast.services.alerts import current_alert
from dss.damage.services.picture import sites_of
from dss.errors import InputError
from dss.geo import WGS84
from dss.hazards.engine.water import Water
from dss.hazards.water import water_of
from dss.incidents.models import Incident
from dss.regions.models import Building
from firesim.engine.hearsay import Word, replay
from firesim.engine.radio import Order, Task
from firesim.engine.station import Crew, Station
from firesim.engine.town import Wind
from firesim.models import Mission
from firesim.services.area import Area
from firesim.services.cordons import impassable
from firesim.services.crews import crews_of
from firesim.services.places import address_of
from routing.engine.arrays import Floats

LITRES_STEP = 100
FEWEST_TRAPPED = 0.1  # estimates give nearly every building a sliver of a person


class Picture:
    """Covers the surroundings of every sighting and mission, and of `also`."""

    def __init__(self, incident: Incident, also: Sequence[Building] = ()) -> None:
        self.incident, self.as_of = incident, timezone.now()
        self.sightings = list(incident.fire_sightings.select_related("building").order_by("at", "pk"))
        self.crews = crews_of(incident.region, incident)
        self.blockages = {closure.street_id: closure for closure in impassable(incident)}
        targets = [crew.live_mission.building for crew in self.crews if crew.live_mission]
        buildings = {*(sighting.building for sighting in self.sightings), *filter(None, targets), *also}
        self.area = area = Area(incident.region, list(buildings) or [self._any_building()])
        crews = [
            Crew(
                number,
                area.stand_at(c.place),
                c.water_l,
                c.brigade.tank_l,
                c.brigade.flow_l_min,
                not c.in_service,
            )
            for number, c in enumerate(self.crews)
        ]
        self.station = Station(area.scene, Wind(), crews, self.blockages)
        for crew, view in zip(crews, self.crews, strict=True):
            if mission := view.live_mission:
                target = area.numbers.get(mission.building_id or 0)
                crew.order = Order(
                    crew.number, Task[mission.task.upper()], area.stand_at(mission.stand), target
                )

    def _any_building(self) -> Building:
        """With no fire there is only refilling to do, but a Scene needs a town."""
        if building := Building.objects.filter(region=self.incident.region).first():
            return building
        raise InputError(_("Load the region's buildings first."))

    def predict(self) -> None:
        """Bring the predictor up to now. The first wind given is taken to have blown from the start."""
        began = self.sightings[0].at if self.sightings else self.as_of

        def minute(moment: datetime) -> int:
            return max(0, int((moment - began).total_seconds() // 60))

        readings = enumerate(self.incident.winds.order_by("pk"))
        winds = {minute(w.at) if index else 0: Wind(w.speed_mps, w.from_deg) for index, w in readings}
        words = [
            Word(minute(s.at), self.area.numbers[s.building_id], s.state, s.litres) for s in self.sightings
        ]
        replay(self.station.predictor, words, winds, minute(self.as_of))
        self.station.trapped = self._trapped()

    def _trapped(self) -> dict[int, float]:
        sites = (
            sites_of(self.incident)
            .filter(known_trapped__gte=FEWEST_TRAPPED)
            .annotate(freed=Sum("rescues__people"))
        )
        trapped: dict[int, float] = defaultdict(float)
        for site in sites:
            number = (
                self.area.numbers.get(site.building_id)
                if site.building_id
                else self.area.building_at(site.place)
            )
            if number is not None and (left := site.known_trapped - (site.freed or 0)) > 0:
                trapped[number] += left
        return dict(trapped)

    @cached_property
    def _tsunami(self) -> Water | None:
        alert, hazard = current_alert(self.incident), self.incident.hazard
        is_over = alert and alert.kind in (Alert.Kind.ALL_CLEAR, Alert.Kind.CANCEL)
        return water_of(hazard) if hazard and not is_over else None

    def _floods_at(self, xy: Floats) -> datetime | None:
        arrival_s = float(self._tsunami.arrival_s(xy).min()) if self._tsunami else math.inf
        return self.incident.quake_at + timedelta(seconds=arrival_s) if arrival_s < math.inf else None

    def address(self, building: int) -> str:
        name = Building.with_retired.get(pk=self.area.ids[building]).name
        return address_of(self.incident.region, self.area.point(self.area.town.xy[building]), name)

    def mission(self, order: Order) -> Mission | None:
        """Unsaved; None if no open way leads there."""
        area, xy = self.area, self.area.scene.roads.xy
        way = self.station.driving.way(self.station.crews[order.brigade].stand, order.stand, order.via)
        if way is None:
            return None
        if order.target is None:
            water = area.water_points[area.scene.water_stands.tolist().index(order.stand)]
            address = address_of(self.incident.region, water.geometry, water.name)
        else:
            address = self.address(order.target)
        return Mission(
            incident=self.incident,
            brigade=self.crews[order.brigade].brigade,
            task=order.task.name.lower(),
            building_id=None if order.target is None else area.ids[order.target],
            address=address,
            stand=area.point(xy[order.stand]),
            route=LineString(area.lon_lat(xy[way.stands]), srid=WGS84) if len(way.streets) else None,
            street_ids=list(dict.fromkeys(way.streets.tolist())),
            travel_s=way.minutes[-1] * 60,
            litres=math.ceil(order.litres / LITRES_STEP) * LITRES_STEP,
            floods_at=self._floods_at(xy[way.stands]),
        )

    def order_for(self, crew: Crew, task: Task, target: int | None) -> Order | None:
        """The best place from which to do a given job; None if it cannot be reached."""
        if target is None:
            water = int(self.station.nearest_water[crew.stand])
            return Order(crew.number, Task.REFILL, water) if water >= 0 else None
        is_in_reach = self.station.minutes_to_buildings(crew)[target] < float("inf")
        return self.station.attack(crew, target, task) if is_in_reach else None
