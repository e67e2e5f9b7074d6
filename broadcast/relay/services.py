"""Running the relay simulation on a region's own people."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from django.contrib.gis.geos import LineString, MultiPoint
from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from broadcast.relay.engine.crowd import Crowd, Walkers, draw_crowd
from broadcast.relay.models import RelayStudy
from dss.accounts.actors import Actor
from dss.errors import InputError
from dss.geo import WGS84, points_to_metres, stored_geometry, to_lon_lat, to_metres
from dss.incidents.log import record
from dss.incidents.services import current_incident
from dss.regions.models import Group, Region
from dss.registry import highground_apps
from leaders.services.appointing import leaders_of

if TYPE_CHECKING:
    from broadcast.relay.engine.pockets import Pocket

MOST_LINKS = 10_000_000  # pairs of phones in range of each other; bounds a run's memory


def people_of(region: Region) -> int:
    return Group.objects.filter(region=region).aggregate(people=Sum("people", default=0))["people"]


def latest_study(region: Region) -> RelayStudy | None:
    return RelayStudy.objects.filter(region=region).defer("sources", "reached", "unreached").first()


def check_phones(region: Region, phones: int) -> None:
    if phones > (people := people_of(region)):
        message = _("The region has %(people)d people, fewer than that many phones.") % {"people": people}
        raise InputError(message, field="phones")


def run_study(
    region: Region, actor: Actor, progress: Callable[[float], None] = lambda share: None, **settings: int
) -> RelayStudy:
    """`settings` are any of RelayStudy.SETTINGS."""
    from scipy.spatial import KDTree

    from broadcast.relay.engine.radio import Radio
    from broadcast.relay.engine.study import ROUND_S, compare_schemes

    study = RelayStudy(region=region, **settings)
    check_phones(region, study.phones)
    groups = list(Group.objects.filter(region=region, people__gt=0).order_by("ref"))
    crowd, study.follows_plan = _crowd(study, groups)
    for tree in (KDTree(crowd.xy_at(minute * ROUND_S)) for minute in range(study.minutes)):
        if tree.count_neighbors(tree, study.range_m) > MOST_LINKS:
            raise InputError(_("That is too dense to simulate. Take fewer phones or a shorter range."))

    found = compare_schemes(crowd, Radio(study.range_m), study.minutes, study.relays, study.seed, progress)
    study.best_scheme, study.reached_with_relays = found.best, found.reached_with_relays
    study.schemes = {
        name: {
            "reached": int(outcome.reached.sum()),
            "transmissions": outcome.transmissions,
            "lost_copies": outcome.lost_copies,
            "median_delay_s": round(outcome.delay_s(50), 2),
            "delay_95_s": round(outcome.delay_s(95), 2),
        }
        for name, outcome in found.outcomes.items()
    }
    homes = KDTree(points_to_metres((group.geometry for group in groups), region.srid))
    people_per_phone = people_of(region) / study.phones
    study.pockets = [
        _described(pocket, study, groups[homes.query(pocket.xy.mean(axis=0))[1]], people_per_phone)
        for pocket in found.pockets
    ]
    xy, reached = crowd.xy_at(0), found.outcomes[found.best].reached
    study.sources, study.reached, study.unreached = (
        _points(xy[which], region) for which in (crowd.sources, reached, ~reached)
    )
    with transaction.atomic():
        study.save()
        message = gettext_noop("Simulated the relay between %(phones)d phones")
        record(region, actor, "relay.simulated", message, phones=study.phones, study=study.pk)
    return study


def _crowd(study: RelayStudy, groups: list[Group]) -> tuple[Crowd, bool]:
    """The phones, and whether their owners follow a plan."""
    region, rng = study.region, np.random.default_rng(study.seed)
    incident = current_incident(region)
    routes: dict[int, LineString | None] = {}
    for config in highground_apps():
        routes |= dict(config.walking_routes(incident)) if incident else {}

    def walkers(group: Group) -> Walkers:
        (xy,) = points_to_metres([group.geometry], region.srid)
        line = routes.get(group.pk)
        route = to_metres(line.coords, region.srid) if line else xy[None] if group.pk in routes else None
        return Walkers(xy, group.people, group.walking_speed_mps or region.walking_speed_mps, route)

    everyone = [walkers(group) for group in groups]
    led = set(leaders_of(region).values_list("group", flat=True))
    able = [index for index, group in enumerate(groups) if group.pk in led]
    count = min(max(round(len(able) * study.informed_percent / 100), 1), study.phones)
    informed = [everyone[index] for index in rng.permutation(able or len(groups))[:count]]
    return draw_crowd(everyone, informed, study.phones, rng), bool(routes)


def _points(xy: np.ndarray, region: Region) -> Any:
    return stored_geometry(shapely.multipoints(xy), region.srid) if len(xy) else MultiPoint(srid=WGS84)


def _described(pocket: Pocket, study: RelayStudy, near: Group, people_per_phone: float) -> dict[str, Any]:
    outline = shapely.multipoints(pocket.xy).convex_hull.buffer(study.range_m / 4, quad_segs=3)
    return {
        "phones": pocket.unreached,
        "people": round(pocket.unreached * people_per_phone),
        "near": str(near),
        "outline": to_lon_lat(outline.exterior.coords, study.region.srid).round(6).tolist(),
        "relays": to_lon_lat(pocket.relays_xy, study.region.srid).round(6).tolist(),
    }
