"""Small towns for the fire's tests, in metres. Houses are 8 m square, of timber, with two floors."""

from itertools import pairwise

import numpy as np
import shapely

from firesim.engine.fire import Fire, Seen, burn_freely, ignite
from firesim.engine.radio import SIZE_STEPS, Sighting
from firesim.engine.roads import Roads
from firesim.engine.scene import Scene
from firesim.engine.station import Crew, Station
from firesim.engine.town import Town, Wind
from routing.engine.graph import StreetGraph

CALM = Wind()


def house(x, y=5, side=8):
    return shapely.box(x, y, x + side, y + side)


def row(count, x=0, y=5, gap=1):
    return [house(x + i * (8 + gap), y) for i in range(count)]


def town_of(footprints, structure="timber"):
    return Town(footprints, [2] * len(footprints), [structure] * len(footprints))


def alight_at(town, fires, minutes=240, wind=CALM):
    fire = Fire.none(len(town))
    for building in fires:
        ignite(town.fabric, fire, building)
    return burn_freely(town.fabric, town.links(wind), fire, minutes)


def high_street(west=-200, east=800):
    """Along y = 0, in stretches of 100 m that are numbered from the west."""
    return [shapely.LineString([(a, 0), (b, 0)]) for a, b in pairwise(range(west, east + 1, 100))]


def scene_of(footprints, streets=None, water=((-100, 0),), uses=None):
    roads = Roads(StreetGraph(streets or high_street()))
    return Scene(town_of(footprints), roads, np.array(water, dtype=float), uses)


def crews_at(scene, *places, **fields):
    stands = scene.roads.nearest_stands(np.array([p if isinstance(p, tuple) else (p, 0) for p in places]))
    return [Crew(number, int(stand), **fields) for number, stand in enumerate(stands)]


def station_of(scene, *places, minute=30, blocked=(), **fields):
    station = Station(scene, CALM, crews_at(scene, *places, **fields), blocked)
    station.predictor.advance(minute)
    return station


def report(station, *buildings, seen=Seen.LEVEL_1, size=SIZE_STEPS // 2):
    for building in buildings:
        station.predictor.correct(Sighting(building, seen, size))
