"""All that a commander may know, and the moves that every commander makes the same way."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from firesim.engine import constants as c
from firesim.engine.fire import Seen
from firesim.engine.predictor import Predictor
from firesim.engine.radio import Order, Report, Sighting, Task
from firesim.engine.roads import Driving, trip_minutes
from firesim.engine.scene import Scene
from firesim.engine.town import Wind
from routing.engine.arrays import Floats, Ints

ELBOW_ROOM_M = 8.0
DRY_L = 200  # less than puts out one room


@dataclass
class Crew:
    """A brigade as last reported."""

    number: int
    stand: int
    water_l: float = c.TANK_L
    tank_l: float = c.TANK_L
    flow_l_min: float = c.FLOW_L_MIN
    is_buried: bool = False
    order: Order | None = None

    @property
    def is_dry(self) -> bool:
        return self.water_l < min(DRY_L, self.tank_l)


@dataclass
class Decision:
    orders: list[Order] = field(default_factory=list)
    streets_to_clear: list[int] = field(default_factory=list)
    trapped: dict[int, int] = field(default_factory=dict)  # newly found, for the ambulance service


class Commander(Protocol):
    def decide(self, station: "Station") -> Decision: ...


class Station:
    def __init__(
        self, scene: Scene, wind: Wind, crews: Sequence[Crew], blocked: Collection[int] = ()
    ) -> None:
        self.scene, self.crews = scene, list(crews)
        self.predictor = Predictor(scene.town, wind)
        self.trapped: dict[int, float] = {}
        self.untold: dict[int, int] = {}  # trapped people whom the ambulance service has not heard of
        self._know_blocked(blocked)

    def _know_blocked(self, blocked: Collection[int]) -> None:
        self.driving = Driving(self.scene.roads, blocked)
        self.to_water_min, self.nearest_water = self.driving.nearest_of(self.scene.water_stands)

    @property
    def minute(self) -> int:
        return self.predictor.minute

    def hear(self, reports: Sequence[Report]) -> None:
        """One minute has passed, and this is what the crews did and saw in it."""
        for report in reports:
            if report.poured_on is not None:
                self.predictor.poured(report.poured_on, report.poured_l)
        self.predictor.advance()
        blocked = set(self.driving.blocked)
        for report in reports:
            crew = self.crews[report.brigade]
            crew.stand, crew.water_l, crew.is_buried = report.stand, report.water_l, report.is_buried
            crew.order = crew.order if report.is_busy else None
            for sighting in report.sightings:
                self.predictor.correct(sighting)
            blocked = blocked.union(report.blocked).difference(report.opened)
            self.untold |= {b: people for b, people in report.trapped.items() if b not in self.trapped}
            self.trapped |= report.trapped
        self._heed_silence(report.stand for report in reports)
        if blocked != self.driving.blocked:
            self._know_blocked(blocked)

    def _heed_silence(self, stands: Iterable[int]) -> None:
        """Crews report changes, so what they can see and did not mention is as last reported."""
        predictor, believed = self.predictor, self.predictor.fire.seen()
        for stand in stands:
            in_sight = self.scene.in_sight(stand)
            predictor.seen_at[in_sight] = self.minute
            for building in in_sight[believed[in_sight] != predictor.reported[in_sight]]:
                seen, flames_m2 = predictor.reported[building], predictor.fire.flames_m2[building]
                if seen in (Seen.INTACT, Seen.OUT) or not flames_m2:
                    predictor.correct(Sighting(building, seen, predictor.reported_size[building]))

    def send(self, decision: Decision, order: Order | None) -> bool:
        """Whether there was an order to give."""
        if order:
            self.crews[order.brigade].order = order
            decision.orders.append(order)
        return order is not None

    def idle(self) -> list[Crew]:
        return [crew for crew in self.crews if crew.order is None and not crew.is_buried]

    def minutes_to_buildings(self, crew: Crew) -> Floats:
        """Until its water could flow on each; infinite if it cannot get within reach."""
        return trip_minutes(self.scene.reach.least(self.driving.minutes_from(crew.stand)))

    def position(self, crew: Crew, building: int) -> tuple[int, int]:
        """The stand to fight it from and the minutes to there: soon, clear of other engines, and close."""
        stands, xy = self.scene.reach.stands_of(building), self.scene.roads.xy
        minutes = trip_minutes(self.driving.minutes_from(crew.stand)[stands])
        others = [(other.order or other).stand for other in self.crews if other is not crew]
        apart_m = np.linalg.norm(xy[stands, None] - xy[others], axis=2).min(axis=1, initial=np.inf)
        best = np.lexsort((apart_m < ELBOW_ROOM_M, minutes, np.isinf(minutes) | (apart_m == 0)))[0]
        if crew.stand in stands:
            return crew.stand, 0
        return int(stands[best]), int(minutes[best])

    def attack(self, crew: Crew, building: int, task: Task = Task.ATTACK, litres: float = 0) -> Order:
        stand, minutes = self.position(crew, building)
        share = round(min(litres, crew.water_l))
        return Order(crew.number, task, stand, int(building), self.minute + minutes, litres=share)

    def refill(self, crew: Crew) -> Order | None:
        water = int(self.nearest_water[crew.stand])
        return Order(crew.number, Task.REFILL, water) if water >= 0 and crew.water_l < crew.tank_l else None

    def refill_the_dry(self, decision: Decision) -> None:
        for crew in self.idle():
            if crew.is_dry:
                self.send(decision, self.refill(crew))

    def targets_taken(self) -> Ints:
        orders = (crew.order for crew in self.crews if crew.order and crew.order.task.pours)
        return np.array([order.target for order in orders], dtype=np.int64)
