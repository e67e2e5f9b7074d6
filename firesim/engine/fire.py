"""The fire itself, a minute at a time. The simulated truth and the station's predictor both run on it."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numba import njit

from firesim.engine import constants as c
from firesim.engine.town import Fabric, Links
from routing.engine.arrays import Bools, Floats, Ints

INTACT, BURNING, OUT, BURNT = range(4)  # a building that is out still has fuel, and can catch again
LONGEST_ATTACK_MIN = 30


class Seen(IntEnum):
    """What an onlooker can tell. The three levels are thirds of the fuel."""

    INTACT = 0
    LEVEL_1 = 1
    LEVEL_2 = 2
    LEVEL_3 = 3
    OUT = 4
    BURNT = 5


class Fire(NamedTuple):
    """By building."""

    phase: Ints
    flames_m2: Floats
    spent: Floats  # share of the fuel
    heat: Floats  # dose received; below zero while wet
    scorched_m2: Floats  # the most floor area that has been alight: the loss

    @classmethod
    def none(cls, buildings: int) -> "Fire":
        return cls(np.zeros(buildings, np.int64), *(np.zeros(buildings) for _ in range(4)))

    def copy(self) -> "Fire":
        return Fire._make(column.copy() for column in self)

    @property
    def burning(self) -> Bools:
        return self.phase == BURNING

    def seen(self) -> Ints:
        level = 1 + np.minimum(self.spent * 3, 2).astype(np.int64)
        return np.choose(self.phase, [Seen.INTACT, level, Seen.OUT, Seen.BURNT])


@njit(cache=True, inline="always")
def ignite(fabric: Fabric, fire: Fire, building: int) -> None:
    fire.phase[building] = BURNING
    fire.flames_m2[building] = min(c.IGNITION_M2, fabric.floor_m2[building])
    fire.scorched_m2[building] = max(fire.scorched_m2[building], fire.flames_m2[building])
    fire.heat[building] = c.EMBERS * fabric.dose[building]


@njit(cache=True)
def radiation(fabric: Fabric, links: Links, fire: Fire) -> Floats:
    """The flux on every building."""
    offsets, target, full_flux = links
    flames_m2, floor_m2 = fire.flames_m2, fabric.floor_m2
    flux = np.zeros(len(flames_m2))
    for source in range(len(flames_m2)):
        if flames_m2[source] > 0:
            blaze = min(1.0, flames_m2[source] / min(floor_m2[source], c.FULL_BLAZE_M2))
            for link in range(offsets[source], offsets[source + 1]):
                flux[target[link]] += blaze * full_flux[link]
    return flux


@njit(cache=True, inline="always")
def growth_under(growth_m_min: float, flux: float) -> float:
    return growth_m_min * (1 + min(flux / c.DOUBLING_KW_M2, 1.0))


@njit(cache=True)
def burn(fabric: Fabric, links: Links, fire: Fire) -> Floats:
    """Let one minute pass. Returns the flux that each building took."""
    flux = radiation(fabric, links, fire)
    phase, flames_m2, spent, heat, scorched_m2 = fire
    floor_m2, _, growth_m_min, fuel_m2_min, critical_kw_m2, dose = fabric
    for i in range(len(flux)):
        if phase[i] == BURNING:
            spent[i] += flames_m2[i] / fuel_m2_min[i]
            side_m = np.sqrt(flames_m2[i]) + growth_under(growth_m_min[i], flux[i])
            flames_m2[i] = min(side_m**2, floor_m2[i])
            scorched_m2[i] = max(scorched_m2[i], flames_m2[i])
            if spent[i] >= 1:
                phase[i], flames_m2[i], spent[i] = BURNT, 0.0, 1.0
        elif phase[i] != BURNT:
            excess = flux[i] - critical_kw_m2[i]
            if excess <= 0 or heat[i] < 0:
                heat[i] *= c.HEAT_KEPT
            heat[i] += max(excess, 0.0)
            if heat[i] >= dose[i]:
                ignite(fabric, fire, i)
    return flux


@njit(cache=True, inline="always")
def litres_to_soak(face_m2: float, heat: float) -> float:
    return max(0.0, face_m2 * (heat / c.COOLING_KW_MIN_PER_L + c.SOAKED_L_PER_M2))


@njit(cache=True)
def pour(fabric: Fabric, fire: Fire, building: int, litres: float, soak: bool) -> float:
    """Knock flames down; with `soak`, wet the building with what is left. Returns the litres used."""
    used = 0.0
    if fire.phase[building] == BURNING:
        used = fire.flames_m2[building] * c.LITRES_PER_M2
        if litres < used:
            fire.flames_m2[building] -= litres / c.LITRES_PER_M2
            return litres
        fire.phase[building], fire.flames_m2[building] = OUT, 0.0
    if soak and fire.phase[building] != BURNT:
        wetting = min(litres - used, litres_to_soak(fabric.face_m2[building], fire.heat[building]))
        fire.heat[building] -= wetting * c.COOLING_KW_MIN_PER_L / fabric.face_m2[building]
        used += wetting
    return used


@njit(cache=True)
def litres_to_put_out(
    flames_m2: float, floor_m2: float, growth_m_min: float, wait_min: float, flow_l_min: float
) -> float:
    """If this flow opens after the wait. Infinite if the fire grows back as fast as it is knocked down."""
    flames_m2 = min((np.sqrt(flames_m2) + growth_m_min * wait_min) ** 2, floor_m2)
    for minute in range(LONGEST_ATTACK_MIN):
        if flames_m2 * c.LITRES_PER_M2 <= flow_l_min:
            return minute * flow_l_min + flames_m2 * c.LITRES_PER_M2
        flames_m2 = min((np.sqrt(flames_m2 - flow_l_min / c.LITRES_PER_M2) + growth_m_min) ** 2, floor_m2)
    return np.inf


@njit(cache=True)
def burn_freely(fabric: Fabric, links: Links, fire: Fire, minutes: int) -> Floats:
    """With nobody fighting it. Returns the minute at which each building is first alight, or infinity."""
    phase = fire.phase
    alight_at = np.full(len(phase), np.inf)
    for minute in range(minutes + 1):
        if minute:
            burn(fabric, links, fire)
        for i in range(len(phase)):
            if phase[i] == BURNING and alight_at[i] > minute:
                alight_at[i] = minute
    return alight_at
