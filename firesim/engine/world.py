"""The simulated truth. Only radio packets pass between it and the station."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from firesim.engine import constants as c
from firesim.engine.fire import BURNING, Fire, burn, ignite, pour
from firesim.engine.radio import SIZE_STEPS, Order, Report, Sighting, Task, pack_report, unpack_order
from firesim.engine.roads import Driving, Way, trip_minutes
from firesim.engine.scene import Scene
from firesim.engine.station import Crew
from firesim.engine.town import Wind


@dataclass(frozen=True)
class Scenario:
    scene: Scene
    fires: Sequence[int]  # all are called in as they break out, at minute 0
    crews: Sequence[Crew]
    wind: Wind = field(default_factory=Wind)
    minutes: int = 300
    start_after_minutes: int = 0
    known_blocked: frozenset[int] = frozenset()
    hidden_blocked: frozenset[int] = frozenset()  # until a crew comes upon them
    known_trapped: Mapping[int, int] = field(default_factory=dict)
    hidden_trapped: Mapping[int, int] = field(default_factory=dict)


@dataclass
class Engine:
    """A brigade as it really is."""

    crew: Crew
    way: Way | None = None
    left_at_min: int = 0
    ready_at_min: float = 0
    report: Report = field(init=False)


class World:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scene = scenario.scene
        town = self.scene.town
        self.fabric, self.links = town.draw_fabric(np.random.default_rng(seed)), town.links(scenario.wind)
        self.fire = Fire.none(len(town))
        for building in scenario.fires:
            ignite(self.fabric, self.fire, building)
        self.minute = 0
        self.water_used_l = 0.0
        self.engines = [Engine(Crew(**vars(crew))) for crew in scenario.crews]
        self.blocked = set(scenario.known_blocked | scenario.hidden_blocked)
        self._driving = Driving(self.scene.roads, scenario.known_blocked)  # as far as the crews know
        self._cleared_at: dict[int, int] = {}
        self._unfound = dict(scenario.hidden_trapped)
        self._on_air = np.full(len(town), 0)  # the last word on each building, which every crew overhears
        self._on_air[list(scenario.fires)] = -1

    def obey(self, packet: bytes) -> None:
        order = unpack_order(packet)
        engine = self.engines[order.brigade]
        way = self._driving.way(engine.crew.stand, order.stand, order.via)
        engine.crew.order = order if way and not engine.crew.is_buried else None
        if way and len(way.streets):
            engine.way, engine.left_at_min = way, self.minute
            engine.ready_at_min = self.minute + float(trip_minutes(way.minutes[-1]))
        else:
            engine.way = None

    def ask_to_clear(self, street: int) -> None:
        self._cleared_at.setdefault(street, self.minute + c.CLEARING_MIN)

    def pass_minute(self, *, crews_are_out: bool) -> list[bytes]:
        """Returns the packets that the crews send at its end."""
        for engine in self.engines:
            engine.report = Report(engine.crew.number, engine.crew.stand, 0)
            if engine.crew.order:
                self._drive(engine)
            if engine.crew.order and self.minute >= engine.ready_at_min:
                self._work(engine, engine.crew.order)
        burn(self.fabric, self.links, self.fire)
        self.minute += 1
        return self._reports() if crews_are_out and self.engines else []

    def _drive(self, engine: Engine) -> None:
        if (way := engine.way) is None:
            return
        reached = int(np.searchsorted(way.minutes, self.minute + 1 - engine.left_at_min, side="right")) - 1
        stopped_at = next(
            (i for i, street in enumerate(way.streets[:reached]) if street in self.blocked), None
        )
        if stopped_at is not None:
            reached, street = stopped_at, int(way.streets[stopped_at])
            engine.report.blocked.append(street)
            self._driving = Driving(self.scene.roads, self._driving.blocked | {street})
            engine.crew.order = None
        engine.crew.stand = int(way.stands[reached])
        if stopped_at is not None or reached == len(way.streets):
            engine.way = None

    def _work(self, engine: Engine, order: Order) -> None:
        crew, is_done = engine.crew, True
        if order.task == Task.REFILL and crew.stand in self.scene.water_stands:
            crew.water_l = min(crew.tank_l, crew.water_l + c.REFILL_L_MIN)
            is_done = crew.water_l == crew.tank_l
        elif order.task.pours and order.target is not None:
            if self.minute < order.open_at_min:
                return
            in_reach = crew.stand in self.scene.reach.stands_of(order.target)
            offered = float(min(crew.flow_l_min, crew.water_l)) if in_reach else 0.0
            used = pour(self.fabric, self.fire, order.target, offered, order.task == Task.SOAK)
            crew.water_l -= used
            self.water_used_l += used
            engine.report.poured_on, engine.report.poured_l = order.target, int(np.ceil(used))
            is_done = not used or crew.water_l <= 0 or self.fire.phase[order.target] != BURNING
        if is_done:
            crew.order = None

    def _reports(self) -> list[bytes]:
        opened = [s for s, minute in self._cleared_at.items() if minute <= self.minute and s in self.blocked]
        if opened:
            self.blocked.difference_update(opened)
            self._driving = Driving(self.scene.roads, self._driving.blocked.difference(opened))
            self.engines[0].report.opened = opened
        seen = self.fire.seen()
        size = np.round(np.sqrt(self.fire.flames_m2 / self.fabric.floor_m2) * SIZE_STEPS).astype(np.int64)
        word = seen << 8 | size
        packets = []
        for engine in self.engines:
            crew, report = engine.crew, engine.report
            if crew.order and crew.order.task == Task.ATTACK and engine.way is None:
                crew.order = crew.order if self.fire.phase[crew.order.target] == BURNING else None
            report.stand, report.water_l = crew.stand, int(crew.water_l)
            report.is_busy, report.is_buried = crew.order is not None, crew.is_buried
            in_sight = self.scene.in_sight(crew.stand)
            news = in_sight[word[in_sight] != self._on_air[in_sight]]
            self._on_air[news] = word[news]
            report.sightings = list(map(Sighting, news.tolist(), seen[news].tolist(), size[news].tolist()))
            report.trapped = {b: self._unfound.pop(b) for b in list(self._unfound) if b in in_sight}
            packets += pack_report(report)
        return packets
