"""The way to safety for one person, for whom no place is held."""

from collections.abc import Collection

import numpy as np

from shelters.engine import searches
from shelters.engine.outcome import describe
from shelters.engine.problem import NO_SHELTER, PlannedParty, Problem
from shelters.engine.scene import Scene

AT_A_WALK = np.array([1.0])


def advise(problem: Problem, preferred: Collection[int], *, at_any_pace: bool = False) -> PlannedParty:
    """To a preferred shelter (NO_SHELTER: dry ground) if that is in time, or else to the nearest haven.

    `problem` has one group of one person.
    """
    scene = Scene(problem)
    waiting, room = scene.waiting_after(), scene.room_after()
    who, together = np.flatnonzero(waiting), np.ones(1, bool)
    havens = np.arange(len(room))
    preferred_room = room * np.isin(
        np.where(havens < scene.shelter_count, havens, NO_SHELTER), list(preferred)
    )
    any_pace = searches.IN_TIME_AT_A_RUN_OR_NEAREST
    found = searches.in_turn(
        scene, who, waiting, together, preferred_room, any_pace if at_any_pace else AT_A_WALK
    )
    if not len(found):
        found = searches.in_turn(scene, who, waiting, together, room, any_pace)
    return describe(scene, found)[0]
