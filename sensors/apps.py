from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from dss.registry import HighgroundApp, Panel


class SensorsConfig(HighgroundApp):
    name = "sensors"

    def panels(self) -> Iterable[Panel]:
        return [Panel("sensors", _("Sensors"), "hazards:library", "activity", order=40)]
