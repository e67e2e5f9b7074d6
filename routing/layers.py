from collections.abc import Iterator

from django.utils.translation import gettext_lazy as _

from dss.dashboard.layers import Colour, Feature, Look, MapLayer, MapView
from routing.closures import closures_in_force


def _closures(view: MapView) -> Iterator[Feature]:
    for closure in closures_in_force(view.incident).select_related("street") if view.incident else ():
        text = {"title": _("Closed: %(names)s") % {"names": closure}, "detail": closure.reason}
        yield closure.street.geometry, text | {"part": "street"}
        yield closure.marker, text | {"part": "place"}


CLOSURES = MapLayer(
    "closures",
    _closures,
    [
        Look("line", Colour.DANGER, where={"part": "street"}, size=4),
        Look("cross", Colour.DANGER, _("Street closed"), {"part": "place"}, 10),
    ],
    on_overview=True,
    order=60,
)
