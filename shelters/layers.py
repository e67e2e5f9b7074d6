"""The evacuation on the map. `?shelter=` or `?group=` narrows it to one shelter's or one group's routes."""

from collections.abc import Iterator

from django.db.models import Q, QuerySet, Sum
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from dss.accounts.models import Role
from dss.dashboard.layers import Colour, Feature, Look, MapLayer, MapView, scaled
from dss.dashboard.tags import ago
from dss.field.models import Position
from dss.regions.models import Group
from shelters.models import Party
from shelters.services.summary import current_plan, shelter_fills

SELECTION = ("shelter", "group")
MOST_ROUTES = 5000  # more would only blur; the largest parties are drawn


def _is_narrowed(view: MapView) -> bool:
    return any(view.number(name) for name in SELECTION)


def _parties(view: MapView) -> QuerySet[Party]:
    plan = current_plan(view.incident)
    chosen = {name: view.number(name) for name in SELECTION if view.number(name)}
    return plan.parties.filter(**chosen) if plan else Party.objects.none()


def _stamp(view: MapView) -> tuple[object, ...]:
    plan = current_plan(view.incident)
    return view.region.data_version, plan and (plan.pk, plan.revisions)


def _page_prefix(view: MapView, name: str) -> str:
    """A detail page's URL without its id: reversing one for each of thousands of features is slow."""
    return reverse(name, args=[view.region.slug, 0]).removesuffix("0/")


def _routes(view: MapView) -> Iterator[Feature]:
    walking = _parties(view).filter(length_m__gt=0).order_by("-people")[:MOST_ROUTES]
    is_narrowed = _is_narrowed(view)
    for line, people, safe in walking.values_list("geometry", "people", "safe"):
        yield line, {"in_time": safe == people, "chosen": is_narrowed}


def _groups(view: MapView) -> Iterator[Feature]:
    totals = _parties(view).values_list("group").annotate(Sum("people"), Sum("safe")).order_by()
    late = {group: people - safe for group, people, safe in totals}
    unrouted = set(_parties(view).filter(length_m=None).values_list("group", flat=True))
    planned = Q(pk__in=list(late)) if late else Q(retired=False)
    if _is_narrowed(view):
        planned = Q(pk__in=[*late, view.number("group") or 0])
    prefix = _page_prefix(view, "shelters:group")
    for pk, point, people in Group.with_retired.filter(planned, region=view.region).values_list(
        "pk", "geometry", "people"
    ):
        state = (
            "unplanned"
            if pk not in late
            else "unrouted"
            if pk in unrouted
            else "late"
            if late[pk]
            else "safe"
        )
        yield point, {"state": state, "people": people, "href": f"{prefix}{pk}/"}


def _shelters(view: MapView) -> Iterator[Feature]:
    prefix = _page_prefix(view, "shelters:shelter")
    for fill in shelter_fills(view.region, view.incident):
        shelter = fill.shelter
        state = "unusable" if not fill.is_usable else "full" if fill.is_full else "room"
        properties = {"state": state, "capacity": shelter.capacity or 0, "label": str(shelter)}
        yield shelter.geometry, properties | {"href": f"{prefix}{shelter.pk}/"}


def _positions(view: MapView) -> Iterator[Feature]:
    fixes = (
        view.incident.positions.filter(link__role=Role.LEADER) if view.incident else Position.objects.none()
    )
    for place, name, at in fixes.values_list("place", "link__name", "at"):
        yield place, {"title": name, "detail": ago(at)}


_ROUTE_WIDTH = ["case", ["get", "chosen"], 3.5, 1.5]
_ROUTE_OPACITY = ["case", ["get", "chosen"], 0.85, 0.4]
_GROUP_SIZE = ["interpolate", ["linear"], ["zoom"], 11, 1.5, 15, scaled("people", (1, 3), (300, 6))]
_SHELTER_SIZE = scaled("capacity", (100, 6), (4000, 12))

LAYERS = [
    MapLayer(
        "routes",
        _routes,
        [
            Look(
                "dashed",
                Colour.DANGER,
                _("Route, too slow for the wave"),
                {"in_time": False},
                _ROUTE_WIDTH,
                _ROUTE_OPACITY,
            ),
            Look("line", Colour.ROUTE, _("Route, in time"), {"in_time": True}, _ROUTE_WIDTH, _ROUTE_OPACITY),
        ],
        params=SELECTION,
        order=30,
        stamp=_stamp,
    ),
    MapLayer(
        "groups",
        _groups,
        [
            Look("circle", Colour.MUTED, _("Group, no plan yet"), {"state": "unplanned"}, _GROUP_SIZE),
            Look("circle", Colour.ROUTE, _("Group"), {"state": "safe"}, _GROUP_SIZE),
            Look("diamond", Colour.DANGER, _("Group that cannot all make it"), {"state": "late"}, 5),
            Look("wedge", Colour.INK, _("Group with no route"), {"state": "unrouted"}, 6),
        ],
        params=SELECTION,
        on_overview=True,
        order=40,
        stamp=_stamp,
    ),
    MapLayer(
        "shelters",
        _shelters,
        [
            Look("ring", Colour.MUTED, _("Shelter closed, or capacity unknown"), {"state": "unusable"}, 5),
            Look("triangle", Colour.SAFE, _("Shelter with room"), {"state": "room"}, _SHELTER_SIZE),
            Look("square", Colour.WARNING, _("Shelter full"), {"state": "full"}, _SHELTER_SIZE),
            Look("text", Colour.INK, min_zoom=14.5),
        ],
        on_overview=True,
    ),
    MapLayer(
        "leader_positions", _positions, [Look("circle", Colour.PURPLE, _("Leader's last position"))], order=55
    ),
]
