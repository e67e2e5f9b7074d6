from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from dss.registry import HighgroundApp

if TYPE_CHECKING:
    from dss.regions.tables import TableSpec


class SheltersConfig(HighgroundApp):
    name = "shelters"

    def tables(self) -> Iterable[TableSpec]:
        from shelters.tables import SHELTERS

        return [SHELTERS]

    def warm_up(self) -> None:
        from shelters.engine.warm_up import warm_up

        warm_up()
