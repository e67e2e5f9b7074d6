"""Playing an invented fire in the region under every commander, and filming each run."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely
from django.db import transaction
from django.utils.translation import gettext_noop

from dss.accounts.actors import Actor
from dss.incidents.log import record
from dss.regions.models import Building, Region
from firesim.engine.commanders import make_commander
from firesim.engine.simulation import simulate
from firesim.engine.sites import find_sites
from firesim.engine.station import Crew
from firesim.engine.town import Wind
from firesim.engine.world import Scenario, World
from firesim.models import Brigade, Exercise, Run
from firesim.services.area import AROUND_M, Area

AROUND_M_PER_HOUR = 250


class Camera:
    """Keeps a frame for every minute."""

    def __init__(self, area: Area, brigades: Sequence[Brigade], on_minute: Callable[[int], None]) -> None:
        self.area, self.brigades, self.on_minute = area, brigades, on_minute
        self.frames: list[dict[str, Any]] = []
        self._seen = np.zeros(len(area.town), np.int64)

    def __call__(self, world: World) -> None:
        area, seen = self.area, world.fire.seen()
        changed = np.flatnonzero(seen != self._seen)
        frame: dict[str, Any] = {
            "changes": [[area.ids[building], int(seen[building])] for building in changed],
            "brigades": [self._brigade(engine.crew) for engine in world.engines] if self.brigades else [],
        }
        if not self._seen[changed].all():
            frame["hulls"] = [area.ring(site.hull(area.town)) for site in find_sites(area.town, world.fire)]
        self._seen = seen
        self.frames.append(frame)
        self.on_minute(world.minute)

    def _brigade(self, crew: Crew) -> dict[str, Any]:
        order, stands = crew.order, self.area.scene.roads.xy
        shot = {"name": str(self.brigades[crew.number]), "water_l": round(crew.water_l)}
        if order is None:
            return shot | {"at": self.area.lon_lat(stands[crew.stand])[0]}
        goal = stands[order.stand] if order.target is None else self.area.town.xy[order.target]
        at, to = self.area.lon_lat([stands[crew.stand], goal])
        return shot | {"at": at, "to": to, "task": order.task.name.lower()}


def run_exercise(
    region: Region,
    actor: Actor,
    fires: Sequence[Building],
    *,
    wind_speed_mps: float,
    wind_from_deg: float,
    minutes: int,
    start_after_minutes: int,
    seed: int,
    progress: Callable[[float, Any], None] = lambda share, note: None,
) -> Exercise:
    """The brigades start from their stations, and every commander meets the same fire."""
    area = Area(region, fires, max(AROUND_M, AROUND_M_PER_HOUR * minutes / 60))
    brigades = list(Brigade.objects.filter(region=region).order_by("name", "pk"))
    crews = [
        Crew(i, area.stand_at(b.geometry), b.tank_l, b.tank_l, b.flow_l_min) for i, b in enumerate(brigades)
    ]
    wind, outbreaks = Wind(wind_speed_mps, wind_from_deg), [area.numbers[building.pk] for building in fires]
    scenario = Scenario(area.scene, outbreaks, crews, wind, minutes, start_after_minutes)
    runs: list[Run] = []
    touched = np.zeros(len(area.town), dtype=bool)

    def on_minute(minute: int) -> None:
        progress((len(runs) + minute / minutes) / len(Run.Method), Run.Method.labels[len(runs)])

    for method in Run.Method:
        camera = Camera(area, brigades if method != Run.Method.NONE else [], on_minute)
        outcome = simulate(scenario, make_commander(method, seed), seed, camera)
        touched |= outcome.fire.scorched_m2 > 0
        runs.append(
            Run(
                method=method,
                burnt_floor_area_m2=round(outcome.burnt_floor_area_m2),
                burnt_buildings=outcome.burnt_buildings,
                still_burning=int(outcome.fire.burning.sum()),
                water_used_l=round(outcome.water_used_l),
                loss_m2=[round(loss) for loss in outcome.loss_m2],
                frames=camera.frames,
            )
        )
    south_west, north_east = area.lon_lat(shapely.total_bounds(area.town.footprints[touched]))
    with transaction.atomic():
        exercise = Exercise.objects.create(
            region=region,
            fires=[building.ref for building in fires],
            brigades=len(brigades),
            wind_speed_mps=wind_speed_mps,
            wind_from_deg=wind_from_deg,
            minutes=minutes,
            start_after_minutes=start_after_minutes,
            seed=seed,
            extent=[*south_west, *north_east],
        )
        exercise.runs.add(*runs, bulk=False)
        record(region, actor, "fire.exercise", gettext_noop("Ran a fire exercise"), exercise=exercise.pk)
    return exercise
