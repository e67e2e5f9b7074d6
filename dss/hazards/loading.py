"""The [tsunami] section of a region.toml."""

from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from dss.accounts.actors import Actor
from dss.errors import InputError
from dss.files.rasters import read_raster
from dss.files.sheet import naming
from dss.hazards.models import Hazard
from dss.regions.loading.areas import check_area_near, read_area, to_geos
from dss.regions.loading.rows import Source
from dss.regions.loading.sections import Section
from dss.regions.loading.shapes import as_area
from dss.regions.models import Region

DEFAULT_NAME = "Tsunami"


def load_tsunami(region: Region, actor: Actor, section: Section) -> list[str]:
    """Store the scenario under its name, and make it the region's default."""
    values = (
        _from_raster(region, section) if "arrival_raster" in section.values else _from_zone(region, section)
    )
    name = (section.get("name", str) or DEFAULT_NAME)[:200]
    scenarios = Hazard.objects.filter(region=region)
    hazard = scenarios.filter(name=name).first() or Hazard(region=region, name=name)
    scenarios.update(is_default=False)
    for field, value in {**values, "is_default": True}.items():
        setattr(hazard, field, value)
    hazard.save()
    return [
        _("tsunami: %(km2).1f km² floods; the first water comes after %(minutes).0f minutes.")
        % {"km2": hazard.zone.transform(region.srid, clone=True).area / 1e6, "minutes": hazard.arrival_s / 60}
    ]


def _from_zone(region: Region, section: Section) -> dict[str, Any]:
    section.allow("name", "crs", "zone", "coverage", "arrival_minutes")
    minutes = section.require("arrival_minutes", float)
    if minutes < 0:
        raise section.error(_("`arrival_minutes` cannot be negative."))
    zone, coverage = (
        read_area(region, Source(section.path(key), crs=section.crs)) for key in ("zone", "coverage")
    )
    return {
        "zone": to_geos(zone),
        "coverage": to_geos(coverage),
        "arrival_s": minutes * 60,
        "arrival_raster": None,
    }


def _from_raster(region: Region, section: Section) -> dict[str, Any]:
    section.allow("name", "crs", "arrival_raster")
    path = section.path("arrival_raster")
    with naming(path.name):
        raster = read_raster(path, section.crs)
        wet = ~np.isnan(raster.values)
        if not wet.any():
            raise InputError(_("No cell has an arrival time, so nothing would flood."))
        if (earliest_s := float(raster.values[wet].min())) < 0:
            raise InputError(
                _("Some cells hold %(value)g, a time before the quake. Mark dry ground as no-data.")
                % {"value": earliest_s}
            )
    coverage = as_area([raster.footprint()])
    check_area_near(region, coverage, path.name)
    return {
        "zone": to_geos(as_area([raster.outline(wet)])),
        "coverage": to_geos(coverage),
        "arrival_s": earliest_s,
        "arrival_raster": raster.to_geotiff(),
    }
