"""The baseline: each brigade goes to the closest building that has been reported burning."""

import numpy as np

from firesim.engine.fire import Seen
from firesim.engine.station import Crew, Decision, Station
from routing.engine.arrays import Ints


def reported_fires(station: Station) -> Ints:
    reported = station.predictor.reported
    return np.flatnonzero((reported >= Seen.LEVEL_1) & (reported <= Seen.LEVEL_3))


def attack_closest(station: Station, decision: Decision, crew: Crew, fires: Ints) -> None:
    fires = fires[np.isfinite(station.minutes_to_buildings(crew)[fires])]
    if len(fires) and not crew.is_dry:
        closest = fires[station.scene.distance_m([crew.stand], fires).argmin()]
        station.send(decision, station.attack(crew, closest))


class Nearest:
    def decide(self, station: Station) -> Decision:
        decision = Decision()
        station.refill_the_dry(decision)
        for crew in station.idle():
            attack_closest(station, decision, crew, reported_fires(station))
            if crew.order is None:
                station.send(decision, station.refill(crew))
        return decision
