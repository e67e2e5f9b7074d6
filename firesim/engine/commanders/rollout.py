"""A quick dispatching rule with free parameters, and the look-ahead that plays it against the fire model."""

from typing import NamedTuple

import numpy as np
from numba import njit

from firesim.engine import constants as c
from firesim.engine.fire import (
    BURNING,
    BURNT,
    INTACT,
    Fire,
    burn,
    growth_under,
    litres_to_soak,
    pour,
    radiation,
)
from firesim.engine.station import DRY_L
from firesim.engine.town import Fabric, Links
from routing.engine.arrays import Floats, Ints

REFILL, WAIT = -1, -2
DETOUR = 1.4  # of a way by road over the straight line
DRIVING_M_MIN = c.DRIVING_KMH * 1000 / 60
SPREADING_KW_M2 = 40.0  # a link this strong is taken to pass fire for certain
USEFUL_FUEL_MIN = 15.0  # a fire with less left than this is about to do no more harm
WETTING_LEAD_MIN = 6.0
TIMBER_DOSE = c.MATERIALS["timber"].dose


class Tactics(NamedTuple):
    """What the look-ahead may vary. All are positive."""

    own: float = 1.0  # weight of a building's own unburnt worth, beside what it threatens
    wetting: float = 0.3  # weight of wetting a building that is about to catch
    rekindling: float = 0.5  # how much outside heat spoils putting a building out
    again: float = 0.5  # value of a building that has been alight before
    water_price: float = 1.0  # times the minutes that fetching the water takes
    travel_price: float = 1.0
    soak_kw_m2: float = 30.0  # above this flux, a building is soaked after it is put out
    reserve_l: float = 400.0  # with less, a crew refills


class Ground(NamedTuple):
    """By building."""

    xy: Floats
    reach_m: Floats  # from its centre, within which an engine can hit it
    stand_xy: Floats
    water_min: Floats  # the trip from its stand to the nearest water; infinite if there is none
    water_xy: Floats
    is_reachable: Floats  # 1 or 0
    worth_m2: Floats


class Teams(NamedTuple):
    """By brigade."""

    xy: Floats
    water_l: Floats
    tank_l: Floats
    flow_l_min: Floats
    target: Ints
    near: Ints  # the building it was last at
    ready_at_min: Floats


class Options(NamedTuple):
    buildings: Ints
    gain: Floats
    uncovered_l: Floats  # the water it takes, less what crews are already bringing


def downstream_worth(links: Links, worth_m2: Floats, alight_at: Floats) -> Floats:
    """Each building's worth, plus its share of all that the fire goes on to reach through it."""
    order = np.argsort(alight_at, kind="stable")[: np.isfinite(alight_at).sum()]
    return _pass_worth_back(links, worth_m2, alight_at, order)


@njit(cache=True)
def _pass_worth_back(links: Links, worth_m2: Floats, alight_at: Floats, order: Ints) -> Floats:
    offsets, target, flux = links
    received = np.zeros(len(worth_m2))
    for i in order:
        for link in range(offsets[i], offsets[i + 1]):
            if alight_at[i] < alight_at[target[link]]:
                received[target[link]] += flux[link]
    worth = worth_m2.copy()
    for i in order[::-1]:
        for link in range(offsets[i], offsets[i + 1]):
            j = target[link]
            if alight_at[i] < alight_at[j] < np.inf:
                worth[i] += worth[j] * flux[link] / received[j]
    return worth


@njit(cache=True)
def list_options(
    fabric: Fabric,
    links: Links,
    fire: Fire,
    flux: Floats,
    ground: Ground,
    value: Floats,
    tactics: Tactics,
    wait_min: float,
) -> Options:
    """The buildings worth water, with the good it would do and the litres it would take after the wait."""
    offsets, target, link_flux = links
    phase, flames_m2, spent, heat, scorched_m2 = fire
    floor_m2, face_m2, growth_m_min, fuel_m2_min, critical_kw_m2, dose = fabric
    is_reachable = ground.is_reachable
    buildings, gains, litres = np.empty(len(phase), np.int64), np.empty(len(phase)), np.empty(len(phase))
    count = 0
    for i in range(len(phase)):
        excess = flux[i] - critical_kw_m2[i]
        is_threatened = phase[i] != BURNT and excess > 0 and dose[i] - heat[i] < WETTING_LEAD_MIN * excess
        if not (is_reachable[i] and (phase[i] == BURNING or is_threatened)):
            continue
        threat = 0.0
        for link in range(offsets[i], offsets[i + 1]):
            j = target[link]
            if phase[j] != BURNING and phase[j] != BURNT:
                weight = (1.0 if phase[j] == INTACT else tactics.again) * TIMBER_DOSE / dose[j]
                threat += min(link_flux[link] / SPREADING_KW_M2, 1.0) * weight * value[j]
        fuel_left = min(1.0, (1 - spent[i]) * fuel_m2_min[i] / floor_m2[i] / USEFUL_FUEL_MIN)
        gain = threat * fuel_left + tactics.own * value[i] * (1 - scorched_m2[i] / floor_m2[i])
        if phase[i] == BURNING:
            gain /= 1 + tactics.rekindling * max(excess, 0.0) / SPREADING_KW_M2
            side_m = np.sqrt(flames_m2[i]) + wait_min * growth_under(growth_m_min[i], flux[i])
            alight_m2 = min(side_m**2, floor_m2[i])
            regrowth = np.sqrt(alight_m2) * growth_m_min[i] * c.LITRES_PER_M2 / c.FLOW_L_MIN
            need = alight_m2 * c.LITRES_PER_M2 * (1 + regrowth)
        else:
            gain *= tactics.wetting
            need = min(litres_to_soak(face_m2[i], heat[i]), c.FLOW_L_MIN)
        if gain > 0:
            buildings[count], gains[count], litres[count] = i, gain, need
            count += 1
    return Options(buildings[:count], gains[:count], litres[:count])


@njit(cache=True)
def cover(options: Options, building: int, litres: float) -> None:
    buildings, uncovered_l = options.buildings, options.uncovered_l
    for place in range(len(buildings) if building >= 0 else 0):
        if buildings[place] == building:
            uncovered_l[place] -= litres


@njit(cache=True)
def choose(
    options: Options, travel_min: Floats, ground: Ground, teams: Teams, crew: int, tactics: Tactics
) -> int:
    """The place in `options` with the most gain for the crew's time, or REFILL, or WAIT."""
    water_l, tank_l, flow_l_min = teams.water_l[crew], teams.tank_l[crew], teams.flow_l_min[crew]
    buildings, gain, uncovered_l = options
    water_min = ground.water_min
    can_refill = water_l < tank_l and np.isfinite(water_min[teams.near[crew]])
    best, best_score = REFILL if can_refill else WAIT, 0.0
    if water_l < min(max(tactics.reserve_l if can_refill else 0.0, DRY_L), tank_l):
        return best
    for place in range(len(buildings)):
        need = uncovered_l[place]
        if need > 0:
            fetching_min = min(2 * water_min[buildings[place]], 60.0) + tank_l / c.REFILL_L_MIN
            minutes = tactics.travel_price * travel_min[place] + np.ceil(need / flow_l_min)
            minutes += tactics.water_price * fetching_min * need / tank_l
            score = gain[place] / minutes * min(1.0, water_l / need)
            if score > best_score:
                best, best_score = place, score
    return best


@njit(cache=True)
def play(
    fabric: Fabric,
    links: Links,
    fire: Fire,
    ground: Ground,
    teams: Teams,
    value: Floats,
    tactics: Tactics,
    minutes: int,
    unfought_minutes: int,
) -> float:
    """The worth lost if the crews follow these tactics and then leave. Changes `fire` and `teams`."""
    xy, water_l, tank_l, flow_l_min, target, near, ready_at_min = teams
    centre, reach_m, stand_xy = ground.xy, ground.reach_m, ground.stand_xy
    flux = radiation(fabric, links, fire)
    for minute in range(minutes):
        is_anyone_free = False
        for crew in range(len(target)):
            is_anyone_free |= target[crew] < 0 and ready_at_min[crew] <= minute
        if is_anyone_free:
            options = list_options(fabric, links, fire, flux, ground, value, tactics, 1.0)
            buildings = options.buildings
            for crew in range(len(target)):
                cover(options, target[crew], water_l[crew])
            travel_min = np.empty(len(buildings))
            for crew in range(len(target)):
                if target[crew] >= 0 or ready_at_min[crew] > minute:
                    continue
                for place, i in enumerate(buildings):
                    away_m = np.sqrt((centre[i, 0] - xy[crew, 0]) ** 2 + (centre[i, 1] - xy[crew, 1]) ** 2)
                    driving_min = np.ceil(away_m * DETOUR / DRIVING_M_MIN + c.SET_UP_MIN)
                    travel_min[place] = driving_min if away_m > reach_m[i] else 0.0
                place = choose(options, travel_min, ground, teams, crew, tactics)
                if place == REFILL:
                    filling_min = np.ceil((tank_l[crew] - water_l[crew]) / c.REFILL_L_MIN)
                    ready_at_min[crew] = minute + ground.water_min[near[crew]] + filling_min
                    water_l[crew] = tank_l[crew]
                    xy[crew, 0], xy[crew, 1] = ground.water_xy[near[crew], 0], ground.water_xy[near[crew], 1]
                elif place >= 0:
                    i = target[crew] = near[crew] = buildings[place]
                    options.uncovered_l[place] -= water_l[crew]
                    ready_at_min[crew] = minute + travel_min[place]
                    if travel_min[place]:
                        xy[crew, 0], xy[crew, 1] = stand_xy[i, 0], stand_xy[i, 1]
        for crew in range(len(target)):
            i = target[crew]
            if i >= 0 and ready_at_min[crew] <= minute:
                soak = fire.phase[i] != BURNING or flux[i] > tactics.soak_kw_m2
                water_l[crew] -= pour(fabric, fire, i, min(flow_l_min[crew], water_l[crew]), soak)
                if fire.phase[i] != BURNING or water_l[crew] <= 0:
                    target[crew] = WAIT
        flux = burn(fabric, links, fire)
        if not fire.flames_m2.any():
            unfought_minutes = 0
            break
    for _ in range(unfought_minutes):
        burn(fabric, links, fire)
    lost = 0.0
    for i in range(len(flux)):
        share = 1.0 if fire.phase[i] == BURNING else fire.scorched_m2[i] / fabric.floor_m2[i]
        lost += share * ground.worth_m2[i]
    return lost
