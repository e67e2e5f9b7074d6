from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from dss.registry import HighgroundApp

if TYPE_CHECKING:
    from dss.incidents.models import Event


def _refresh_every_page(event: Event) -> None:
    from dss.accounts.links import refresh_pages
    from dss.accounts.models import PersonalLink

    refresh_pages(PersonalLink.objects.filter(region_id=event.region_id))


class FieldConfig(HighgroundApp):
    name = "dss.field"

    def reactions(self) -> Mapping[str, Callable[[Event], None]]:
        return dict.fromkeys(
            ["incident.opened", "incident.corrected", "incident.closed"], _refresh_every_page
        )
