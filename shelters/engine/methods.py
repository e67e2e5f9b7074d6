"""The two ways to plan an evacuation. Both return parties: options with the people who take them."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from routing.engine.arrays import Ints
from shelters.engine import searches
from shelters.engine.assignment import Market, assign
from shelters.engine.scene import Options, Scene
from shelters.engine.spreading import spread

OPTION_BUDGET = 250_000  # shared among the groups, within the next two bounds
MIN_OPTIONS, MAX_OPTIONS = 5, 40
MAX_WIDENINGS = 6


def first_come(scene: Scene) -> Options:
    """As published: each group in turn takes the nearest shelter with room for all of it, or dry ground."""
    pinned = _pinned(scene)
    waiting, room = scene.waiting_after(pinned), scene.room_after(pinned)
    together = np.ones(len(waiting), bool)
    rest = searches.in_turn(
        scene, np.flatnonzero(waiting), waiting, together, room, searches.IN_TIME_OR_NEAREST
    )
    return Options.chain([pinned, rest])


def best(scene: Scene) -> Options:
    """All groups together: the most people safe, and then the least walking."""
    pinned = _pinned(scene)
    options, taken = _without_queues(scene, pinned)
    plain = Options.chain([pinned, options.taken_by(taken)])
    plain_safe = scene.simulate(plain).safe.sum()
    if taken.any() and plain_safe < plain.people.sum():
        spread_out = _with_advice(scene, pinned, spread(scene, pinned, options, taken))
        if scene.simulate(spread_out).safe.sum() > plain_safe:
            return spread_out
    return _with_advice(scene, plain)


METHODS: dict[str, Callable[[Scene], Options]] = {"best": best, "first_come": first_come}


def _pinned(scene: Scene) -> Options:
    """A pin holds if the shelter has room for the whole group and a way leads there."""
    people, room = scene.problem.groups.people, scene.room_after()
    together = np.ones(len(people), bool)

    def send(who: list[int], places: Ints) -> Options:
        turns = np.array(who, dtype=np.int64)
        return searches.in_turn(scene, turns, people, together, places, searches.IN_TIME_AT_A_RUN_OR_NEAREST)

    by_shelter: dict[int, list[int]] = {}
    for group, shelter in scene.problem.pins.items():
        by_shelter.setdefault(shelter, []).append(group)
    parts = [send(who, room * (np.arange(len(room)) == shelter)) for shelter, who in by_shelter.items()]
    return Options.chain(parts or [send([], room)])


def _without_queues(scene: Scene, pinned: Options) -> tuple[Options, Ints]:
    """The best assignment if nobody ever had to wait, and the options it was chosen from."""
    waiting, room, is_led = scene.waiting_after(pinned), scene.room_after(pinned), scene.problem.groups.is_led
    who, need = np.flatnonzero(waiting), np.where(is_led, waiting, 1)
    limit = int(np.clip(OPTION_BUDGET // max(len(who), 1), MIN_OPTIONS, MAX_OPTIONS))

    def share_out(options: Options) -> Ints:
        return assign(
            Market(
                options.group,
                options.haven,
                scene.cost_m(options),
                waiting[options.group],
                waiting,
                is_led,
                room,
            )
        )

    options = searches.reachable(scene, who, room, need, limit)
    taken = share_out(options)
    # Groups whose list was cut short look further, at the havens that still have room.
    cut_short = np.flatnonzero(np.bincount(options.group) == limit)
    for _ in range(MAX_WIDENINGS):
        if taken.sum() == waiting[np.unique(options.group)].sum():
            break
        left = scene.room_after(pinned, options.taken_by(taken))
        further = searches.reachable(scene, cut_short, left, need, MIN_OPTIONS)
        known = np.isin(further.group * len(room) + further.haven, options.group * len(room) + options.haven)
        if known.all():
            break
        options, cut_short = (
            Options.chain([options, further.take(np.flatnonzero(~known))]),
            np.unique(further.group),
        )
        taken = share_out(options)
    return options, taken


def _with_advice(scene: Scene, *placed: Options) -> Options:
    """Whoever is left is sent to the nearest place that still has room, those closest to one first."""
    waiting, room, is_led = (
        scene.waiting_after(*placed),
        scene.room_after(*placed),
        scene.problem.groups.is_led,
    )
    who = np.flatnonzero(waiting)
    if len(who) and room.any():
        distance_m = KDTree(scene.haven_xy[room > 0]).query(scene.problem.groups.xy[who])[0]
        who = who[np.argsort(distance_m, kind="stable")]
    rest = searches.in_turn(scene, who, waiting, is_led, room, searches.IN_TIME_AT_A_RUN_OR_NEAREST)
    return Options.chain([*placed, rest])
