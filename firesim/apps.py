from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from dss.registry import HighgroundApp, Solver


def _solve(content: bytes, seconds: float | None, seed: int) -> dict[str, Any]:
    from firesim.engine.solver import solve

    return solve(content, seconds, seed)


class FiresimConfig(HighgroundApp):
    name = "firesim"

    def solvers(self) -> Iterable[Solver]:
        return [Solver("fire", "Burn a town and command its fire brigades.", _solve)]

    def warm_up(self) -> None:
        from firesim.engine.solver import warm_up

        warm_up()
