from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from dss.registry import HighgroundApp

if TYPE_CHECKING:
    from dss.regions.tables import TableSpec


class RegionsConfig(HighgroundApp):
    name = "dss.regions"

    def tables(self) -> Iterable[TableSpec]:
        from dss.regions.specs import REGION_TABLES

        return REGION_TABLES
