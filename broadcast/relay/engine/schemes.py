"""What one phone decides, from nothing but what it has heard: how long to wait, and whether to repeat.

The study gives the six schemes in words. The curves and constants here are assumptions.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

GOSSIP_CHANCE = 0.7
COPIES_IGNORED = 2  # so few may all come from one side
AMPLE_AREA = 0.6  # of the most that a radio can add
AMPLE_UNCOVERED = 0.35


class Heard(Protocol):
    @property
    def copies(self) -> int: ...

    @property
    def first_distance(self) -> float:
        """To the first sender, in radio ranges."""

    @property
    def least_distance(self) -> float:
        """To the nearest sender, in radio ranges."""

    @property
    def uncovered_share(self) -> float:
        """Of its neighbours, those whom no sender has as a neighbour; 0 if it has none."""


def added_area(distance: float) -> float:
    """The share of a phone's disc that lies outside the disc of a sender so many ranges away."""
    half = distance / 2
    return 1 - 2 / math.pi * (math.acos(half) - half * math.sqrt(1 - half**2))


def _area_gain(distance: float) -> float:
    return added_area(distance) / added_area(1)


def _by_copies(heard: Heard) -> float:
    return 0.5 ** max(heard.copies - COPIES_IGNORED, 0)


def _by_area_and_copies(heard: Heard) -> float:
    if heard.copies == 1:  # nobody else has repeated it, so the way on may lie through this phone alone
        return 1
    return _by_copies(heard) * min(_area_gain(heard.least_distance) / AMPLE_AREA, 1)


@dataclass(frozen=True)
class Scheme:
    chance: Callable[[Heard], float]  # asked when the wait ends
    # From 0 to 1, asked at the first copy. Those with most to add go first, and so silence the rest.
    haste: Callable[[Heard], float] | None = None

    def wait(self, heard: Heard, draw: float) -> float:
        """A share of the longest wait, given a uniform random `draw`."""
        return draw if self.haste is None else 0.7 * (1 - self.haste(heard)) + 0.3 * draw


SCHEMES = {
    "flood": Scheme(lambda heard: 1),
    "gossip": Scheme(lambda heard: GOSSIP_CHANCE),
    "acpf": Scheme(lambda heard: _area_gain(heard.first_distance)),
    "ccpf": Scheme(_by_copies),
    "accpf": Scheme(_by_area_and_copies, lambda heard: _area_gain(heard.first_distance)),
    "ncpf": Scheme(
        lambda heard: min(heard.uncovered_share / AMPLE_UNCOVERED, 1), lambda heard: heard.uncovered_share
    ),
}
