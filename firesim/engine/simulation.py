"""One scenario under one commander, from the outbreak to the end."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from firesim.engine.fire import Fire
from firesim.engine.radio import Order, pack_order, unpack_reports
from firesim.engine.station import Commander, Station
from firesim.engine.world import Scenario, World


@dataclass
class Outcome:
    fire: Fire  # at the end
    water_used_l: float = 0.0
    loss_m2: list[float] = field(default_factory=list)  # by minute
    orders: list[tuple[int, Order]] = field(default_factory=list)  # each with its minute
    streets_to_clear: dict[int, int] = field(default_factory=dict)  # and when it was first asked
    trapped_found: dict[int, int] = field(default_factory=dict)

    @property
    def burnt_floor_area_m2(self) -> float:
        return float(self.fire.scorched_m2.sum())

    @property
    def burnt_buildings(self) -> int:
        return int((self.fire.scorched_m2 > 0).sum())


def open_station(scenario: Scenario) -> Station:
    """With what is known at minute 0."""
    crews = [replace(crew) for crew in scenario.crews]
    station = Station(scenario.scene, scenario.wind, crews, scenario.known_blocked)
    station.trapped = dict(scenario.known_trapped)
    for building in scenario.fires:
        station.predictor.ignited(building)
    return station


def simulate(
    scenario: Scenario, commander: Commander | None, seed: int, watch: Callable[[World], None] | None = None
) -> Outcome:
    """`watch` is shown the truth at minute 0 and after every minute."""
    world, station = World(scenario, seed), open_station(scenario)
    outcome = Outcome(world.fire)
    for minute in range(scenario.minutes + 1):
        if commander and scenario.start_after_minutes <= minute < scenario.minutes:
            decision = commander.decide(station)
            for order in decision.orders:
                world.obey(pack_order(order))
                outcome.orders.append((minute, order))
            for street in decision.streets_to_clear:
                world.ask_to_clear(street)
                outcome.streets_to_clear.setdefault(street, minute)
            outcome.trapped_found |= decision.trapped
        outcome.loss_m2.append(outcome.burnt_floor_area_m2)
        if watch:
            watch(world)
        if minute < scenario.minutes:
            crews_are_out = commander is not None and minute + 1 >= scenario.start_after_minutes
            packets = world.pass_minute(crews_are_out=crews_are_out)
            if commander:
                station.hear(unpack_reports(packets))
    outcome.water_used_l = world.water_used_l
    return outcome
