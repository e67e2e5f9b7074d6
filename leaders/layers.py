"""How well each venue is covered, and which groups have a leader."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from dss.dashboard.layers import Colour, Feature, Look, MapLayer, MapView, scaled
from dss.dashboard.tags import percent_of
from dss.regions.models import Group
from leaders.models import Venue
from leaders.services.appointing import groups_without_leader
from leaders.services.selecting import current_selection


def _page_prefix(view: MapView, name: str) -> str:
    return reverse(name, args=[view.region.slug, 0]).removesuffix("0/")


def _venues(view: MapView) -> Iterator[Feature]:
    selection = current_selection(view.region)
    coverage, short = (selection.coverage, set(selection.uncoverable)) if selection else ({}, set())
    prefix = _page_prefix(view, "leaders:venue")
    for pk, ref, point in Venue.objects.filter(region=view.region).values_list("pk", "ref", "geometry"):
        state = "unknown" if ref not in coverage else "short" if ref in short else "covered"
        label = percent_of(round(100 * coverage[ref], 3), 100) if ref in coverage else ""
        yield (
            point,
            {"state": state, "chance": coverage.get(ref, 0), "label": label, "href": f"{prefix}{pk}/"},
        )


def _groups(view: MapView) -> Iterator[Feature]:
    unled = set(groups_without_leader(view.region).values_list("pk", flat=True))
    prefix = _page_prefix(view, "leaders:group")
    for pk, point in Group.objects.filter(region=view.region).values_list("pk", "geometry"):
        yield point, {"led": pk not in unled, "href": f"{prefix}{pk}/"}


LAYERS = [
    MapLayer(
        "venues",
        _venues,
        [
            Look("circle", Colour.MUTED, where={"state": "unknown"}, size=4),
            Look(
                "circle",
                Colour.SAFE,
                _("Venue covered; larger is surer"),
                {"state": "covered"},
                scaled("chance", (0.5, 3.5), (1, 7)),
            ),
            Look("diamond", Colour.WARNING, _("Venue that cannot be covered"), {"state": "short"}, 8),
            Look("text", Colour.INK, min_zoom=15),
        ],
    ),
    MapLayer(
        "led_groups",
        _groups,
        [
            Look("circle", Colour.ROUTE, _("Group with a leader"), {"led": True}, 4),
            Look("diamond", Colour.WARNING, _("Group with no leader"), {"led": False}, 7),
        ],
    ),
]
