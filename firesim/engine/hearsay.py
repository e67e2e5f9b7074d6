"""Rebuilding the predictor from what people have said, in words rather than radio packets."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from firesim.engine import constants as c
from firesim.engine.fire import Seen
from firesim.engine.predictor import Predictor
from firesim.engine.radio import SIZE_STEPS, Sighting, size_of
from firesim.engine.sites import find_sites
from firesim.engine.town import Wind
from routing.engine.arrays import Ints

STARTING_M2 = 20.0
_SEEN = {
    "starting": Seen.LEVEL_1,
    "burning": Seen.LEVEL_2,
    "dying": Seen.LEVEL_3,
    "out": Seen.OUT,
    "burnt": Seen.BURNT,
    "intact": Seen.INTACT,
}


@dataclass(frozen=True)
class Word:
    minute: int
    building: int
    state: str  # of that building, or "clear" (no fire in sight of it), or "site_out" (none in its site)
    litres: float = 0  # poured on it just before


def _put_out(predictor: Predictor, buildings: Ints) -> None:
    """What was only predicted to burn turns out not to have; what was seen burning has been damped down."""
    for building in buildings:
        if predictor.fire.burning[building]:
            was_seen = predictor.reported[building] != Seen.INTACT
            predictor.correct(Sighting(building, Seen.OUT if was_seen else Seen.INTACT))
    predictor.seen_at[buildings] = predictor.minute


def _take(predictor: Predictor, word: Word) -> None:
    town, fire, building = predictor.town, predictor.fire, word.building
    if word.state == "clear":
        _put_out(predictor, town.within(town.xy[building], c.SIGHT_M))
    elif word.state == "site_out":
        for site in find_sites(town, fire):
            if building in site.buildings:
                _put_out(predictor, site.buildings)
    else:
        starting = size_of(min(1.0, STARTING_M2 / town.floor_m2[building]))
        size = starting if word.state == "starting" else SIZE_STEPS
        predictor.correct(Sighting(building, _SEEN[word.state], size))
    if word.litres and not fire.burning[building]:
        predictor.poured(building, word.litres)


def replay(predictor: Predictor, words: Iterable[Word], winds: Mapping[int, Wind], until_min: int) -> None:
    """`winds` are by the minute from which each blows."""
    events: list[tuple[int, Word | Wind]] = [*sorted(winds.items()), *((word.minute, word) for word in words)]
    for minute, event in sorted(events, key=lambda pair: pair[0]):
        predictor.advance(int(np.clip(minute, predictor.minute, until_min)) - predictor.minute)
        if isinstance(event, Wind):
            predictor.wind = event
        else:
            _take(predictor, event)
    predictor.advance(until_min - predictor.minute)
