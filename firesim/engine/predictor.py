"""The station's own fire: the median town burning as the model says, put right by every report."""

from dataclasses import dataclass

import numpy as np

from firesim.engine import constants as c
from firesim.engine.fire import BURNING, BURNT, INTACT, OUT, Fire, Seen, burn, burn_freely, ignite, pour
from firesim.engine.radio import Sighting, share_alight
from firesim.engine.town import Town, Wind
from routing.engine.arrays import Floats

FORECAST_RUNS = 50
ABOUT_TO_CATCH = 0.9  # of its dose: a building that should be alight by now, and is seen not to be


@dataclass(frozen=True)
class Forecast:
    """If nobody fights the fire. Rows are the horizons."""

    chance: Floats  # by building, of being alight at some time until then
    floor_m2: Floats  # of the buildings that will have been alight, on average
    water_l: Floats  # to knock down all that will be alight then, on average
    water_now_l: float


class Predictor:
    def __init__(self, town: Town, wind: Wind) -> None:
        self.town, self.wind = town, wind
        self.fire = Fire.none(len(town))
        self.minute = 0
        self.reported = np.full(len(town), Seen.INTACT.value)  # the last word on each building
        self.reported_size = np.zeros(len(town), np.int64)
        self.seen_at = np.full(len(town), -np.inf)
        self.critical: set[int] = set()  # held to be out, and then seen burning

    def advance(self, minutes: int = 1) -> None:
        for _ in range(minutes):
            burn(self.town.fabric, self.town.links(self.wind), self.fire)
        self.minute += minutes

    def poured(self, building: int, litres: float) -> None:
        pour(self.town.fabric, self.fire, building, float(litres), True)

    def ignited(self, building: int) -> None:
        """A call that a fire has just broken out."""
        ignite(self.town.fabric, self.fire, building)
        self.reported[building], self.seen_at[building] = Seen.LEVEL_1, self.minute

    def correct(self, sighting: Sighting) -> None:
        building, seen, size = sighting
        fire, fabric = self.fire, self.town.fabric
        self.reported[building], self.seen_at[building] = seen, self.minute
        self.reported_size[building] = size
        if Seen.LEVEL_1 <= seen <= Seen.LEVEL_3:
            if fire.phase[building] == OUT:
                self.critical.add(building)
            ignite(fabric, fire, building)
            fire.flames_m2[building] = share_alight(size) * fabric.floor_m2[building]
            fire.scorched_m2[building] = max(fire.scorched_m2[building], fire.flames_m2[building])
            fire.spent[building] = min(max(fire.spent[building], (seen - 1) / 3), seen / 3 - 0.02)
            return
        self.critical.discard(building)
        if fire.phase[building] in (BURNING, BURNT):
            fire.heat[building] = (ABOUT_TO_CATCH if seen == Seen.INTACT else c.EMBERS) * fabric.dose[
                building
            ]
        fire.flames_m2[building] = 0
        if seen == Seen.INTACT:
            fire.phase[building], fire.spent[building], fire.scorched_m2[building] = INTACT, 0, 0
        elif seen == Seen.OUT:
            fire.phase[building], fire.spent[building] = OUT, min(fire.spent[building], 0.98)
        else:
            fire.phase[building], fire.spent[building] = BURNT, 1
            fire.scorched_m2[building] = fabric.floor_m2[building]

    def forecast(self, seed: int, runs: int = FORECAST_RUNS) -> Forecast:
        """Many runs from what is believed now, each in a town drawn afresh."""
        rng, links = np.random.default_rng(seed), self.town.links(self.wind)
        caught, flames_m2 = np.zeros((len(c.HORIZONS_MIN), len(self.town))), np.zeros(len(c.HORIZONS_MIN))
        for _ in range(runs):
            fabric, fire = self.town.draw_fabric(rng), self.fire.copy()
            # A building's heat is known as a share of what it can take: it has not caught yet.
            fire.heat[:] *= np.where(fire.heat > 0, fabric.dose / self.town.fabric.dose, 1)
            alight = np.zeros(len(self.town), dtype=bool)
            for row, minutes in enumerate(np.diff(c.HORIZONS_MIN, prepend=0)):
                alight |= np.isfinite(burn_freely(fabric, links, fire, minutes))
                caught[row] += alight
                flames_m2[row] += fire.flames_m2.sum()
        chance, now_m2 = caught / runs, float(self.fire.flames_m2.sum())
        water_l = flames_m2 / runs * c.LITRES_PER_M2
        return Forecast(chance, chance @ self.town.floor_m2, water_l, now_m2 * c.LITRES_PER_M2)
