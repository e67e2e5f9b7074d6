"""The [tsunami] section of a region.toml. Several [[tsunami]] sections make a library."""

from django.utils.translation import gettext as _

from dss.accounts.actors import Actor
from dss.hazards import sources
from dss.hazards.elevation import from_elevation
from dss.hazards.roughness import Roughness
from dss.hazards.services import save_scenario
from dss.regions.loading.sections import Section
from dss.regions.models import Region

DEFAULT_NAME = "Tsunami"
COMMON_KEYS = ("name", "crs", "magnitude", "wave_height_m", "default")


def load_tsunami(region: Region, actor: Actor, section: Section) -> list[str]:
    """Store the scenario under its name. It becomes the region's default unless `default = false`."""
    hazard = save_scenario(
        region,
        actor,
        (section.get("name", str) or DEFAULT_NAME)[:200],
        _flooding(region, section),
        magnitude=section.get("magnitude", float),
        wave_height_m=section.get("wave_height_m", float),
        make_default=section.get("default", bool) is not False,
        replace=True,
    )
    lines = [
        _("tsunami: %(km2).1f km² floods; the first water comes after %(minutes).0f minutes.")
        % {"km2": hazard.zone.transform(region.srid, clone=True).area / 1e6, "minutes": hazard.arrival_s / 60}
    ]
    if hazard.is_screening:
        lines.append(_("tsunami: this is a screening estimate from elevation, sea included."))
    return lines


def _flooding(region: Region, section: Section) -> sources.Flooding:
    crs, no_data_is_dry = section.crs, bool(section.get("no_data_is_dry", bool))
    if "arrival_raster" in section.values:
        section.allow(*COMMON_KEYS, "arrival_raster")
        return sources.from_arrival_raster(region, section.path("arrival_raster"), crs)
    if "depth_series" in section.values:
        section.allow(*COMMON_KEYS, "depth_series", "step_minutes", "first_minutes", "no_data_is_dry")
        pattern = section.path("depth_series")
        step, first = section.require("step_minutes", float), section.get("first_minutes", float) or 0
        paths = list(pattern.parent.glob(pattern.name))
        return sources.from_depth_series(region, paths, step, first, crs, no_data_is_dry)
    if "depth_raster" in section.values:
        section.allow(*COMMON_KEYS, "depth_raster", "arrival_minutes", "no_data_is_dry")
        minutes = section.require("arrival_minutes", float)
        return sources.from_depth_raster(region, section.path("depth_raster"), minutes, crs, no_data_is_dry)
    if "elevation" in section.values:
        section.allow(*COMMON_KEYS, "elevation", "arrival_minutes", "roughness", "berryman_slope")
        return from_elevation(
            region,
            section.path("elevation"),
            section.require("wave_height_m", float),
            section.require("arrival_minutes", float),
            crs,
            section.get("roughness", str) or Roughness.FARMLAND,
            bool(section.get("berryman_slope", bool)),
        )
    section.allow(*COMMON_KEYS, "zone", "coverage", "arrival_minutes")
    minutes = section.require("arrival_minutes", float)
    return sources.from_zone(region, section.path("zone"), section.path("coverage"), minutes, crs)
