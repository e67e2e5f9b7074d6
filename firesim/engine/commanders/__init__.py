"""Commanders read a Station and give orders. None of them can see the simulated truth."""

from firesim.engine.commanders.arian import Arian
from firesim.engine.commanders.best import Best
from firesim.engine.commanders.nearest import Nearest
from firesim.engine.station import Commander


def make_commander(method: str, seed: int = 0, seconds: float | None = None) -> Commander | None:
    """`none` has no commander: no crew turns out."""
    if method == "best":
        return Best(seed, seconds)
    return {"none": None, "nearest": Nearest(), "arian": Arian()}[method]
