"""Our commander. It plays candidate plans forward in the predictor, crews and all, and follows the best.

A plan is a value for every building and the tactics with which crews turn values into targets.
"""

import time
from dataclasses import dataclass

import numpy as np

from firesim.engine import constants as c
from firesim.engine.commanders import rollout
from firesim.engine.commanders.errands import ask_for_help, employ_the_idle
from firesim.engine.commanders.rollout import Ground, Tactics, Teams
from firesim.engine.fire import BURNING, burn_freely, radiation
from firesim.engine.radio import Task
from firesim.engine.roads import trip_minutes
from firesim.engine.sites import find_sites
from firesim.engine.station import Decision, Station
from firesim.engine.town import Fabric
from routing.engine.arrays import Floats

REPLAN_EVERY_MIN = 10
LOOK_AHEAD_MIN = 90
UNFOUGHT_MIN = 30  # played after that, so that a plan is charged for the fire it leaves
DOWNSTREAM_MIN = 150
DOWNSTREAM_POWER = 0.5  # fire has other ways round, so what lies behind a building counts for less
DRAWS = 2  # towns in which each plan is played
PLANS = 30
FIRST_PLANS = 90  # the first choice of where to fight matters most
FULL_EFFORT_BUILDINGS = 1500  # larger towns get fewer plans, to keep a decision within a second
FEWEST_PLANS = 6
FOCUS_KEPT = 0.9


@dataclass(frozen=True)
class Plan:
    focus: Floats  # by building: the logarithm of a factor on its value
    tactics: Tactics


def survey(station: Station) -> Ground:
    scene, town = station.scene, station.scene.town
    stands = scene.reach.nearest_stand
    crews = [crew.stand for crew in station.crews if not crew.is_buried]
    return Ground(
        town.xy,
        c.REACH_M + town.width_m / 2,
        scene.roads.xy[stands],
        trip_minutes(station.to_water_min[stands]),
        scene.roads.xy[station.nearest_water[stands].clip(0)],
        np.isfinite(scene.reach.least(station.driving.nearest_of(np.array(crews))[0])).astype(float),
        scene.worth_m2(station.trapped),
    )


def muster(station: Station) -> Teams:
    """Every brigade as it will be once it has got to where it was sent."""
    xy, rows = station.scene.roads.xy, []
    for crew in station.crews:
        order, water_l, target, ready_min = crew.order, crew.water_l, rollout.WAIT, 0.0
        stand = (order or crew).stand
        if order and order.task <= Task.REFILL:
            ready_min = float(trip_minutes(station.driving.minutes_from(crew.stand)[stand]))
            if order.task == Task.REFILL:
                ready_min, water_l = ready_min + (crew.tank_l - water_l) / c.REFILL_L_MIN, crew.tank_l
            elif order.target is not None:
                target = order.target
        near = np.linalg.norm(station.scene.town.xy - xy[stand], axis=1).argmin()
        ready_min = np.inf if crew.is_buried else ready_min
        rows.append((xy[stand], water_l, crew.tank_l, crew.flow_l_min, target, near, ready_min))
    kinds = (float, float, float, float, np.int64, np.int64, float)
    return Teams._make(
        np.array(column, kind) for column, kind in zip(zip(*rows, strict=True), kinds, strict=True)
    )


class Best:
    def __init__(self, seed: int = 0, seconds: float | None = None, tactics: Tactics | None = None) -> None:
        """Once `seconds` have passed it stops looking ahead, and keeps to the plan it has."""
        self.rng = np.random.default_rng([seed, 1])  # never the stream that drew the simulated town
        self.deadline = time.monotonic() + (np.inf if seconds is None else seconds)
        self.tactics = tactics or Tactics()
        self.plan: Plan | None = None
        self.planned_at_min = -np.inf
        self.value = np.zeros(0)
        self._ground: tuple[object, Ground] | None = None

    def decide(self, station: Station) -> Decision:
        decision, burning = Decision(), station.predictor.fire.burning
        if burning.any():
            for crew in station.crews:
                if crew.order and crew.order.task == Task.SEARCH:
                    crew.order = None
        if burning.any() and station.idle():
            ground = self._survey(station)
            if station.minute >= self.planned_at_min + REPLAN_EVERY_MIN:
                self._replan(station, ground)
            self._dispatch(station, decision, ground)
        employ_the_idle(station, decision)
        ask_for_help(station, decision, np.flatnonzero(burning))
        return decision

    def _survey(self, station: Station) -> Ground:
        known = (station.driving, dict(station.trapped))
        if self._ground is None or self._ground[0] != known:
            self._ground = known, survey(station)
        return self._ground[1]

    def _dispatch(self, station: Station, decision: Decision, ground: Ground) -> None:
        assert self.plan
        town, fire, tactics = station.scene.town, station.predictor.fire, self.plan.tactics
        links = town.links(station.predictor.wind)
        flux, teams = radiation(town.fabric, links, fire), muster(station)
        trips_min = {crew.number: station.minutes_to_buildings(crew) for crew in station.idle()}
        soonest_min = min(minutes[fire.burning].min() for minutes in trips_min.values())
        wait_min = float(np.clip(soonest_min, 1, LOOK_AHEAD_MIN))
        options = rollout.list_options(town.fabric, links, fire, flux, ground, self.value, tactics, wait_min)
        for target, water_l in zip(teams.target, teams.water_l, strict=True):
            rollout.cover(options, target, water_l)
        for crew in station.idle():
            travel_min = trips_min[crew.number][options.buildings]
            place = rollout.choose(options, travel_min, ground, teams, crew.number, tactics)
            if place == rollout.REFILL:
                station.send(decision, station.refill(crew))
            elif place >= 0:
                building = options.buildings[place]
                soak = fire.phase[building] != BURNING or flux[building] > tactics.soak_kw_m2
                task = Task.SOAK if soak else Task.ATTACK
                station.send(decision, station.attack(crew, building, task, options.uncovered_l[place]))
                options.uncovered_l[place] -= crew.water_l

    def _replan(self, station: Station, ground: Ground) -> None:
        town, fire = station.scene.town, station.predictor.fire
        links, teams = town.links(station.predictor.wind), muster(station)
        alight_at = burn_freely(town.fabric, links, fire.copy(), DOWNSTREAM_MIN)
        behind_m2 = rollout.downstream_worth(links, ground.worth_m2, alight_at)
        value = ground.worth_m2 * (behind_m2 / ground.worth_m2) ** DOWNSTREAM_POWER
        draws = [town.draw_fabric(self.rng) for _ in range(DRAWS)]

        def play(plan: Plan, fabric: Fabric) -> float:
            start, crews = fire.copy(), Teams._make(column.copy() for column in teams)
            start.heat[:] *= np.where(start.heat > 0, fabric.dose / town.fabric.dose, 1)
            focused = value * np.exp(plan.focus)
            return rollout.play(
                fabric, links, start, ground, crews, focused, plan.tactics, LOOK_AHEAD_MIN, UNFOUGHT_MIN
            )

        plain = Plan(np.zeros(len(town)), self.tactics)
        best = Plan(self.plan.focus * FOCUS_KEPT, self.plan.tactics) if self.plan else plain
        plans = (PLANS if self.plan else FIRST_PLANS) * min(1, FULL_EFFORT_BUILDINGS / len(town))
        fronts, least = self._fronts(station), np.inf
        for attempt in range(max(int(plans), FEWEST_PLANS)):
            if time.monotonic() > self.deadline:
                break
            plan = best if attempt == 0 else plain if attempt == 1 else self._vary(best, town.xy, fronts)
            if (loss := sum(play(plan, fabric) for fabric in draws)) < least:
                best, least = plan, loss
        self.plan, self.planned_at_min = best, station.minute
        self.value = value * np.exp(best.focus)

    def _fronts(self, station: Station) -> list[Floats]:
        """Where each site burns."""
        town, fire = station.scene.town, station.predictor.fire
        alight = (site.buildings[fire.burning[site.buildings]] for site in find_sites(town, fire))
        return [town.xy[buildings] for buildings in alight if len(buildings)]

    def _vary(self, plan: Plan, xy: Floats, fronts: list[Floats]) -> Plan:
        """Other tactics, or more or less effort on one site or on one stretch of its front."""
        rng, kind = self.rng, self.rng.random()
        if kind < 0.25:
            factors = np.exp(rng.normal(0, 0.7, len(plan.tactics)) * (rng.random(len(plan.tactics)) < 0.35))
            return Plan(plan.focus, Tactics._make((factors * plan.tactics).tolist()))
        number = rng.integers(len(fronts))
        if kind < 0.65 and len(fronts) > 1:
            away_m = [np.linalg.norm(xy - front.mean(axis=0), axis=1) for front in fronts]
            zone = np.argmin(away_m, axis=0) == number
        else:
            zone = np.linalg.norm(xy - rng.choice(fronts[number]), axis=1) < rng.uniform(25, 90)
        return Plan(plan.focus + zone * rng.choice([-3, -1.5, 1.5, 3]), plan.tactics)
