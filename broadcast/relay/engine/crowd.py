"""Phones among a town's people, and where they are as those people walk."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from routing.engine.arrays import Bools, Floats, Ints

SCATTER_M = 45  # how far a group's people stand from its point: a standard deviation
WANDER_M = 1000  # the length of a walk in a random direction


@dataclass(frozen=True)
class Walkers:
    """People who start at one place. With no route they wander; a route of one point means they stay."""

    xy: Floats
    people: int
    speed_mps: float
    route: Floats | None = None


@dataclass(frozen=True)
class Crowd:
    walks: np.ndarray  # a shapely line for each phone
    speed_mps: Floats
    sources: Ints
    fixed: Bools  # relays on poles, which are nobody's phone

    @classmethod
    def standing(cls, xy: Floats, sources: Sequence[int]) -> "Crowd":
        walks = shapely.linestrings(np.stack([xy, xy + 1], axis=1))
        return cls(walks, np.zeros(len(xy)), np.array(sources, dtype=np.int64), np.zeros(len(xy), dtype=bool))

    def xy_at(self, time_s: float) -> Floats:
        return shapely.get_coordinates(shapely.line_interpolate_point(self.walks, self.speed_mps * time_s))

    def with_relays(self, xy: Floats) -> "Crowd":
        return Crowd(
            np.concatenate([self.walks, Crowd.standing(xy, []).walks]),
            np.concatenate([self.speed_mps, np.zeros(len(xy))]),
            self.sources,
            np.concatenate([self.fixed, np.ones(len(xy), dtype=bool)]),
        )


def draw_crowd(
    everyone: Sequence[Walkers], informed: Sequence[Walkers], phones: int, rng: np.random.Generator
) -> Crowd:
    """One phone with each of the `informed`, who have the message, and the rest drawn from everyone."""
    people = np.array([walkers.people for walkers in everyone])
    drawn = rng.choice(len(everyone), max(phones - len(informed), 0), p=people / people.sum())
    owners = [*informed, *(everyone[index] for index in drawn)]
    walks = np.array([_walk(owner, rng) for owner in owners], dtype=object)
    speed_mps = np.array([owner.speed_mps for owner in owners]) * rng.uniform(0.8, 1.2, len(owners))
    return Crowd(walks, speed_mps, np.arange(len(informed)), np.zeros(len(owners), dtype=bool))


def _walk(owner: Walkers, rng: np.random.Generator) -> shapely.LineString:
    start, heading = owner.xy + rng.normal(0, SCATTER_M, 2), rng.uniform(0, 2 * np.pi)
    if owner.route is None:
        return shapely.LineString([start, start + WANDER_M * np.array([np.cos(heading), np.sin(heading)])])
    return shapely.LineString([start, *owner.route[1:]] if len(owner.route) > 1 else [start, start + 0.1])
