from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

from dss.registry import HighgroundApp

if TYPE_CHECKING:
    from dss.dashboard.layers import MapLayer
    from dss.field.models import Report
    from dss.incidents.models import Event
    from dss.regions.models import RegionRecord


class RoutingConfig(HighgroundApp):
    name = "routing"

    def map_layers(self) -> Iterable[MapLayer]:
        from routing.layers import CLOSURES

        return [CLOSURES]

    def report_subject(self, report: Report) -> RegionRecord | None:
        from routing.closures import street_at

        is_ours = report.kind == report.Kind.STREET_BLOCKED
        return street_at(report.incident.region, report.place) if is_ours else None

    def reactions(self) -> Mapping[str, Callable[[Event], None]]:
        from routing.closures import follow_report

        return {"report.confirmed": follow_report, "report.dismissed": follow_report}

    def warm_up(self) -> None:
        from routing.network import warm_up

        warm_up()
