from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from dss.registry import HighgroundApp

if TYPE_CHECKING:
    from dss.dashboard.layers import MapLayer
    from dss.regions.models import Region

DEMO_PEOPLE_PER_PHONE = 50


class RelayConfig(HighgroundApp):
    name = "broadcast.relay"

    def map_layers(self) -> Iterable[MapLayer]:
        from broadcast.relay.layers import RELAY

        return [RELAY]

    def load_demo(self, region: Region, seed: int) -> None:
        from broadcast.relay.services import people_of, run_study
        from dss.accounts.actors import SYSTEM

        run_study(region, SYSTEM, phones=people_of(region) // DEMO_PEOPLE_PER_PHONE, seed=seed)
