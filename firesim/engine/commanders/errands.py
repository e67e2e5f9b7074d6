"""What a station does besides fighting: scouting, searching, and asking the other services for help."""

import numpy as np

from firesim.engine.radio import Order, Task
from firesim.engine.station import Crew, Decision, Station
from routing.engine.arrays import Bools, Ints

STALE_AFTER_MIN = 10
WARM = 0.5  # of its dose
SEARCH_CANDIDATES = 40
STOP_MIN = 0.5  # makes a search's first step cost something


def uncertain_buildings(station: Station) -> Bools:
    """Believed to be alight or close to it, and not seen lately."""
    predictor = station.predictor
    is_warm = predictor.fire.heat > WARM * station.scene.town.fabric.dose
    is_stale = station.minute - predictor.seen_at > STALE_AFTER_MIN
    return is_stale & (predictor.fire.burning | (is_warm & (predictor.fire.spent < 1)))


def _not_about_to_be_seen(station: Station, wanted: Bools) -> Ints:
    wanted = wanted.copy()
    for crew in station.crews:
        wanted[station.scene.in_sight((crew.order or crew).stand)] = False
    return np.flatnonzero(wanted)


def scout(station: Station, crew: Crew) -> Order | None:
    buildings = _not_about_to_be_seen(station, uncertain_buildings(station))
    minutes = station.minutes_to_buildings(crew)[buildings]
    if not np.isfinite(minutes).any():
        return None
    building = int(buildings[minutes.argmin()])
    return Order(crew.number, Task.SCOUT, station.position(crew, building)[0], building)


def search(station: Station, crew: Crew) -> Order | None:
    """To where the most buildings come newly into sight for the distance, leaving others theirs."""
    scene, minutes = station.scene, station.driving.minutes_from(crew.stand)
    unseen = _not_about_to_be_seen(station, np.isinf(station.predictor.seen_at))
    stands = np.unique(scene.reach.nearest_stand[unseen])
    stands = stands[np.argsort(minutes[stands], kind="stable")[:SEARCH_CANDIDATES]]
    is_new = np.zeros(len(scene.town), dtype=bool)
    is_new[unseen] = True
    gains = np.array([is_new[scene.in_sight(stand)].sum() for stand in stands]) / (minutes[stands] + STOP_MIN)
    return Order(crew.number, Task.SEARCH, int(stands[gains.argmax()])) if gains.any() else None


def employ_the_idle(station: Station, decision: Decision) -> None:
    """Scout; failing that fill up; and once no fire is left, search for trapped people."""
    for crew in station.idle():
        order = (None if crew.is_dry else scout(station, crew)) or station.refill(crew)
        if order is None and not station.predictor.fire.burning.any():
            order = search(station, crew)
        station.send(decision, order)


def is_cut_off(station: Station, crew: Crew, buildings: Ints) -> bool:
    return bool(len(buildings)) and not np.isfinite(station.minutes_to_buildings(crew)[buildings]).any()


def ask_for_help(station: Station, decision: Decision, buildings: Ints) -> None:
    """Streets to clear for the work at these buildings, and trapped people newly found."""
    decision.trapped, station.untold = station.untold, {}
    driving, scene = station.driving, station.scene
    if not driving.blocked or not len(buildings):
        return
    streets: list[int | None] = []
    for crew in station.crews:
        if crew.is_buried:
            continue
        if is_cut_off(station, crew, buildings):
            closest = buildings[scene.distance_m([crew.stand], buildings).argmin()]
            streets.append(driving.first_blockage(crew.stand, scene.reach.nearest_stand[closest]))
        if station.nearest_water[crew.stand] < 0 and len(scene.water_stands):
            apart_m = np.linalg.norm(scene.roads.xy[scene.water_stands] - scene.roads.xy[crew.stand], axis=1)
            streets.append(driving.first_blockage(crew.stand, scene.water_stands[apart_m.argmin()]))
    around = np.unique(np.concatenate([scene.reach.stands_of(building) for building in buildings]))
    streets += sorted(scene.roads.streets_at(around) & driving.blocked)
    decision.streets_to_clear = [street for street in dict.fromkeys(streets) if street is not None]
