from __future__ import annotations

from typing import TYPE_CHECKING

from dss.registry import HighgroundApp

if TYPE_CHECKING:
    from dss.regions.models import Region


class LeadersConfig(HighgroundApp):
    name = "leaders"

    def load_demo(self, region: Region, seed: int) -> None:
        from leaders.demo import add_demo_leaders

        add_demo_leaders(region, seed)
