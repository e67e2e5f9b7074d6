"""Playing a stored plan, re-routes included, through the crowd simulation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from django.contrib.gis.db.models.functions import AsWKB
from django.db.models import Q, Sum
from django.utils.translation import gettext as _

from dss.errors import ConflictError, InputError
from dss.geo import points_to_metres, to_lon_lat, to_metres
from dss.regions.models import Group, Street
from routing.engine.arrays import Floats
from shelters.engine import playback
from shelters.engine.problem import Groups, Problem, Shelters
from shelters.engine.scene import Options, Scene
from shelters.models import Plan, Shelter, Study
from shelters.services.inputs import positions_in, read_groups, region_flood
from shelters.services.planning import Progress
from shelters.services.studies.keeping import feature_collection

NO_DOOR = 10**12  # as the capacity of dry ground
STEPS_PER_DEGREE = 100_000  # of the dots' positions: about a metre


def study_crowds(plan: Plan, asked: dict[str, Any], progress: Progress) -> Study:
    region = plan.incident.region
    shelters = list(Shelter.with_retired.filter(pk__in=plan.parties.values("shelter")))
    scene, parties, lines = _restage(plan, shelters, asked["spread_minutes"] * 60)
    progress(0.4, _("Simulating the crowds"))
    courses, crowd, water = scene.courses(parties), scene.simulate(parties), scene.problem.flood.water
    times_s = playback.frame_times(crowd, water)
    staying = plan.parties.filter(length_m=0).aggregate(people=Sum("safe", default=0))["people"]
    queues = [_bottleneck(scene, shelters, worst) for worst in playback.bottlenecks(scene, courses, crowd)]
    dots = playback.dots(scene, courses, crowd, lines, times_s)
    flooded = playback.water_by_frame(water, shapely.get_coordinates(lines), times_s)
    features = [
        *((area, {"what": "water", "frame": frame}) for frame, area in flooded),
        *(
            (place, {"what": "queue", "label": str(rank), **about})
            for rank, (place, about) in enumerate(queues, 1)
        ),
    ]
    result = {
        "people": plan.people,
        "safe": int(crowd.safe.sum()) + staying,
        "frame_s": float(times_s[1]),
        "safe_by_frame": (playback.safe_by(crowd, times_s) + staying).tolist(),
        "queueing_by_frame": playback.queueing_at(scene, courses, crowd, times_s).tolist(),
        "people_per_dot": round(int(parties.people.sum()) / len(dots)),
        "bottlenecks": [about for _place, about in queues],
    }
    return Study(
        region=region,
        kind=Study.Kind.CROWDS,
        plan=plan,
        data_version=region.data_version,
        assumptions={**asked, "revisions": plan.revisions, "arrival_minutes": water.earliest_s / 60},
        result=result,
        drawing={
            **feature_collection(features, region.srid),
            "steps_per_degree": STEPS_PER_DEGREE,
            "dots": [_packed(dot, region.srid) for dot in dots],
        },
    )


def _restage(plan: Plan, shelters: Sequence[Shelter], spread_s: float) -> tuple[Scene, Options, Any]:
    """The plan's walking parties as a scene's groups. Each end on dry ground is a shelter without doors."""
    region = plan.incident.region
    flood = region_flood(region, plan.incident.hazard_id)
    walking = plan.parties.filter(Q(length_m__gt=0) | Q(shelter__isnull=False)).annotate(
        line=AsWKB("geometry")
    )
    rows = list(
        walking.values_list("group", "people", "shelter", "depart_s", "length_m", "street_ids", "line")
    )
    if not rows:
        raise InputError(_("Nobody has a route to walk in this plan."))
    group, people, shelter, depart_s, length_m, street_ids, wkb = zip(*rows, strict=True)
    streets = [flood.graph.index_of(ids) for ids in street_ids]
    if np.concatenate(streets).min(initial=0) < 0:
        raise ConflictError(_("The streets have changed since this plan was made. Plan again first."))
    lines = shapely.transform(
        shapely.from_wkb([bytes(line) for line in wkb]), lambda xy: to_metres(xy, region.srid)
    )
    starts, ends = (shapely.get_coordinates(shapely.get_point(lines, index)) for index in (0, -1))
    known_ids, known = read_groups(region, Group.with_retired.filter(region=region))
    own = np.searchsorted(known_ids, group)
    groups = Groups(
        starts, np.array(people), np.array(depart_s) + spread_s / 2, known.speed_mps[own], known.is_led[own]
    )

    index_of = positions_in(np.array([shelter.pk for shelter in shelters]))
    haven = np.array([index_of.get(pk, -1) for pk in shelter])
    dry = np.flatnonzero(haven < 0)
    haven[dry] = len(shelters) + np.arange(len(dry))
    capacity = np.array([shelter.capacity or 0 for shelter in shelters] + [NO_DOOR] * len(dry))
    doors = np.vstack([points_to_metres([shelter.geometry for shelter in shelters], region.srid), ends[dry]])
    scene = Scene(Problem(flood, groups, Shelters(doors, capacity, capacity), spread_s=spread_s))
    return scene, playback.retrace(scene, streets, haven, np.array(length_m)), lines


def _bottleneck(
    scene: Scene, shelters: Sequence[Shelter], worst: playback.Bottleneck
) -> tuple[Any, dict[str, Any]]:
    graph, is_door = scene.graph, worst.gate >= len(scene.graph)
    if is_door:
        index = worst.gate - len(graph)
        place, name = shapely.Point(scene.haven_xy[index]), str(shelters[index])
    else:
        place = graph.lines[worst.gate].interpolate(0.5, normalized=True)
        name = Street.with_retired.get(pk=graph.ids[worst.gate]).name
    return place, {
        "name": name,
        "is_door": is_door,
        "people": worst.people,
        "longest_wait_s": round(worst.longest_wait_s),
        "worst_at_s": round(worst.worst_at_s),
        "lost": worst.lost,
    }


def _packed(dot: playback.Dot, srid: int) -> dict[str, Any]:
    """`moves` holds east and north in turn: the first place, then the step from each frame to the next."""
    places: Floats = np.round(to_lon_lat(dot.xy, srid) * STEPS_PER_DEGREE)
    return {
        "first": dot.first_frame,
        "moves": np.diff(places, axis=0, prepend=0).astype(np.int64).ravel().tolist(),
        "queueing": np.flatnonzero(dot.is_queueing).tolist(),
        "safe": dot.is_safe,
    }
