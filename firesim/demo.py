"""The demo city's fictional brigades and water points."""

from itertools import cycle
from typing import Any

import numpy as np

from dss.accounts.actors import SYSTEM
from dss.regions.models import Building, Facility, Region, Street
from dss.regions.services import save_record
from dss.regions.tables import TableSpec
from firesim.models import WaterPoint
from firesim.tables import BRIGADES, WATER_POINTS

BUILDINGS_A_BRIGADE = 750
FEWEST_BRIGADES = 4
STREETS_A_CISTERN = 120


def add_demo_brigades(region: Region, seed: int) -> None:
    """The mains are taken to break in the quake, so water comes from the river and from cisterns."""

    def save(spec: TableSpec, **values: Any) -> None:
        save_record(
            region, SYSTEM, spec, values, spec.model.objects.filter(region=region, ref=values["ref"]).first()
        )

    stations = list(Facility.objects.filter(region=region, kind=Facility.Kind.FIRE_STATION).order_by("ref"))
    count = max(FEWEST_BRIGADES, Building.objects.filter(region=region).count() // BUILDINGS_A_BRIGADE)
    for number, station in zip(range(1, count + 1), cycle(stations)):
        save(BRIGADES, ref=f"damkar-{number}", name=f"Damkar {number}", geometry=station.geometry)

    streets = Street.objects.filter(region=region, drivable=True).order_by("ref")
    for bridge in streets.filter(bridge=True):
        ramp = bridge.geometry.interpolate_normalized(0)
        save(
            WATER_POINTS,
            ref=f"river-{bridge.ref}",
            name=bridge.name,
            kind=WaterPoint.Kind.OPEN_WATER,
            geometry=ramp,
        )
    ashore = list(streets.filter(bridge=False).values_list("geometry", flat=True))
    drawn = np.random.default_rng(seed).permutation(len(ashore))[: len(ashore) // STREETS_A_CISTERN]
    for number, index in enumerate(drawn, 1):
        place = ashore[index].interpolate_normalized(0.5)
        save(
            WATER_POINTS,
            ref=f"tandon-{number}",
            name=f"Tandon {number}",
            kind=WaterPoint.Kind.CISTERN,
            geometry=place,
        )
