"""Brigades and water points as files know them."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext_lazy as _

from dss.regions.tables import Column, TableSpec
from firesim.models import Brigade, WaterPoint
from firesim.services.crews import issue_links

OSM_WATER = {
    "fire_hydrant": WaterPoint.Kind.HYDRANT,
    "water_tank": WaterPoint.Kind.CISTERN,
    "fire_water_pond": WaterPoint.Kind.OPEN_WATER,
    "suction_point": WaterPoint.Kind.OPEN_WATER,
}


def _water_point(tags: Mapping[str, str], shape: Any) -> dict[str, Any] | None:
    kind = OSM_WATER.get(tags.get("emergency", ""))
    return {"kind": kind.value} if kind else None


BRIGADES = TableSpec(
    "brigades",
    _("Fire brigades"),
    Brigade,
    (
        Column("name", ("brigade", "engine", "unit", "regu")),
        Column("tank_l", ("tank", "tank litres", "tangki", "kapasitas tangki"), example="4000"),
        Column("flow_l_min", ("pump", "flow", "pompa", "debit"), example="1000"),
        Column("phone", ("mobile", "telepon", "hp", "no hp")),
    ),
    after_change=issue_links,
    personal=True,
)
WATER_POINTS = TableSpec(
    "water_points",
    _("Water for firefighting"),
    WaterPoint,
    (
        Column(
            "kind",
            ("type", "jenis"),
            synonyms={
                "hidran": "hydrant",
                **dict.fromkeys(("tank", "reservoir", "tandon"), "cistern"),
                **dict.fromkeys(("river", "pond", "sea", "sungai", "kolam", "laut"), "open_water"),
            },
            example="hydrant",
        ),
        Column("working", ("usable", "berfungsi", "aktif"), example="yes"),
    ),
    from_osm=_water_point,
)
