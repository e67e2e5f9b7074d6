"""Invented outbreaks, for exercises and drills."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from django.contrib.gis.db.models.functions import Centroid
from django.contrib.gis.geos import Point
from django.utils.translation import gettext as _

from dss.accounts.actors import Actor
from dss.errors import InputError
from dss.geo import points_to_metres
from dss.incidents.models import Event
from dss.jobs.models import Job
from dss.regions.models import Building, Region, Structure
from firesim import tasks
from firesim.exercise_settings import OUTBREAKS
from firesim.models import Brigade, Sighting
from firesim.services.observations import note_building, set_wind
from firesim.services.places import building_at

CROWD_M = 35
APART_M = 120
DRILL_FIRES = ((Sighting.State.BURNING, 15), (Sighting.State.STARTING, 5))  # and how many minutes ago
DRILL_WIND = (5.0, 270.0)


def likely_outbreaks(region: Region, count: int, seed: int) -> list[Building]:
    """Drawn where buildings that burn easily stand thickest, and apart from each other if there is room."""
    from scipy.spatial import KDTree

    buildings = Building.objects.filter(region=region).order_by("ref")
    flammable = buildings.filter(structure__in=[Structure.TIMBER, ""])
    rows = list((flammable if flammable.exists() else buildings).values_list("pk", Centroid("geometry")))
    if not rows:
        raise InputError(_("Load the region's buildings first."))
    xy = points_to_metres([centre for _pk, centre in rows], region.srid)
    weight = KDTree(xy).query_ball_point(xy, CROWD_M, return_length=True).astype(float) ** 6
    rng, chosen = np.random.default_rng(seed), []
    for _draw in range(min(count, len(rows))):
        chosen.append(rng.choice(len(rows), p=weight / weight.sum()))
        weight[np.linalg.norm(xy - xy[chosen[-1]], axis=1) < APART_M] *= 1e-4
        weight[chosen[-1]] = 0
    return list(buildings.filter(pk__in=[rows[index][0] for index in chosen]))


def stage_drill_fires(event: Event) -> None:
    """An earthquake drill has fires too, if the region has buildings and brigades to fight them."""
    incident, region = event.incident, event.region
    has_means = (
        Brigade.objects.filter(region=region).exists() and Building.objects.filter(region=region).exists()
    )
    if incident and has_means and not incident.fire_sightings.exists():
        if not incident.winds.exists():
            set_wind(incident, event.actor, *DRILL_WIND)
        outbreaks = likely_outbreaks(region, len(DRILL_FIRES), seed=1)
        for building, (state, minutes_ago) in zip(outbreaks, DRILL_FIRES, strict=False):
            note_building(incident, event.actor, building, state, minutes_ago=minutes_ago)


def start_exercise(
    region: Region, actor: Actor, places: Sequence[Point], outbreaks: int, **settings: Any
) -> Job:
    """In the buildings at `places`, or if there are none in that many likely ones."""
    if len(places) > OUTBREAKS.most:
        raise InputError(_("Mark at most %(count)d fires.") % {"count": OUTBREAKS.most}, field="places")
    buildings = [building_at(region, place).pk for place in places]
    return tasks.play_exercise.start(region, actor, buildings=buildings, outbreaks=outbreaks, **settings)
