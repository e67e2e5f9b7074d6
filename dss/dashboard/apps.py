from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from django.utils.translation import gettext_lazy as _

from dss.registry import HighgroundApp, Panel

if TYPE_CHECKING:
    from dss.dashboard.layers import MapLayer


class DashboardConfig(HighgroundApp):
    name = "dss.dashboard"

    def panels(self) -> Iterable[Panel]:
        return [Panel("overview", _("Overview"), "dashboard:overview", "layout-dashboard", order=0)]

    def map_layers(self) -> Iterable[MapLayer]:
        from dss.dashboard.base_layers import LAYERS

        return LAYERS
