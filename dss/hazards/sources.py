"""The ways to say where a tsunami goes. Each gives a `Flooding`, which `services.save_scenario` stores."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely
from django.contrib.gis.geos import GEOSGeometry
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from dss.errors import InputError
from dss.files import limits
from dss.files.archives import Archive, is_zip
from dss.files.rasters import RASTER_SUFFIXES, Raster, read_raster
from dss.files.sheet import naming
from dss.hazards.engine.water import UNKNOWN_S
from dss.hazards.models import Hazard
from dss.regions.loading.areas import check_area_near, read_area
from dss.regions.loading.rows import Source
from dss.regions.loading.shapes import as_area
from dss.regions.models import Region

WET_DEPTH_M = 0.01
LATEST_ARRIVAL_MINUTES = 48 * 60
UNDECLARED_NO_DATA_M = -90  # -99, -999 and -9999 are all in use, and none is a depth

Cells = NDArray[np.bool_]


@dataclass(frozen=True)
class Flooding:
    source: str
    zone: Any  # shapely, in WGS 84, as is `coverage`
    coverage: Any
    arrival_s: float
    arrival_raster: bytes | None = None
    wave_height_m: float | None = None


def seconds_of(minutes: float, field: str = "arrival_minutes") -> float:
    if not (math.isfinite(minutes) and 0 <= minutes <= LATEST_ARRIVAL_MINUTES):
        message = _("`%(key)s` cannot be negative, or more than two days.")
        raise InputError(message % {"key": field}, field=field)
    return minutes * 60


def from_zone(
    region: Region, zone: Path, coverage: Path | None, arrival_minutes: float, crs: Any = None
) -> Flooding:
    """Without `coverage`, the zone's map is taken to speak for the whole region."""
    arrival_s = seconds_of(arrival_minutes)
    area = read_area(region, Source(zone, crs=crs))
    known = read_area(region, Source(coverage, crs=crs)) if coverage else _whole(region)
    return Flooding(Hazard.Source.ZONE, area, known, arrival_s)


def from_polygon(region: Region, polygon: GEOSGeometry, arrival_minutes: float) -> Flooding:
    area = as_area([shapely.from_wkb(bytes(polygon.wkb))])
    if not area.intersects(_whole(region)):
        raise InputError(_("The outline must be a polygon that covers part of the region."), field="polygon")
    return Flooding(Hazard.Source.DRAWN, area, _whole(region), seconds_of(arrival_minutes))


def from_arrival_raster(region: Region, path: Path, crs: Any = None) -> Flooding:
    """Seconds after the quake; no-data is dry."""
    with naming(path.name):
        raster = read_raster(path, crs)
        if np.isnan(raster.values).all():
            raise InputError(_("No cell has an arrival time, so nothing would flood."))
        if (earliest_s := float(np.nanmin(raster.values))) < 0:
            raise InputError(
                _("Some cells hold %(value)g, a time before the quake. Mark dry ground as no-data.")
                % {"value": earliest_s}
            )
    return from_cells(region, Hazard.Source.ARRIVAL, raster, np.ones(raster.values.shape, bool), path.name)


def from_depth_raster(
    region: Region, path: Path, arrival_minutes: float, crs: Any = None, no_data_is_dry: bool = False
) -> Flooding:
    """Greatest depths in metres, all reached at `arrival_minutes`."""
    arrival_s = seconds_of(arrival_minutes)
    raster = _read_depths(path, crs)
    seconds = np.where(raster.values >= WET_DEPTH_M, arrival_s, np.nan)
    known = ~np.isnan(raster.values) | no_data_is_dry
    return from_cells(region, Hazard.Source.DEPTH, replace(raster, values=seconds), known, path.name)


def from_depth_series(
    region: Region,
    paths: Sequence[Path],
    step_minutes: float,
    first_minutes: float = 0,
    crs: Any = None,
    no_data_is_dry: bool = False,
) -> Flooding:
    """Depth grids a fixed step apart, in the order of the numbers in their names; loose or in one zip.

    Water came some time between two grids, so a cell gets the time of the last in which it was dry.
    """
    first_s, step_s = seconds_of(first_minutes, "first_minutes"), seconds_of(step_minutes, "step_minutes")
    if not step_s:
        raise InputError(
            _("`%(key)s` must be more than zero.") % {"key": "step_minutes"}, field="step_minutes"
        )
    with TemporaryDirectory() as scratch:
        grids = sorted((grid for path in paths for grid in _unpacked(path, Path(scratch))), key=_by_number)
        if len(grids) < 2:
            raise InputError(_("A series needs at least two depth grids."))
        first = _read_depths(grids[0], crs)
        wet_at_first = first.values >= WET_DEPTH_M
        seconds = np.full(first.values.shape, np.nan)
        always_known = ~np.isnan(first.values)
        for index, path in enumerate(grids[1:]):
            grid = _read_depths(path, crs)
            if (grid.values.shape, grid.transform) != (first.values.shape, first.transform):
                message = _("%(file)s does not lie on the same grid as %(first)s.")
                raise InputError(message % {"file": path.name, "first": grids[0].name})
            seconds[(grid.values >= WET_DEPTH_M) & ~wet_at_first & np.isnan(seconds)] = (
                first_s + index * step_s
            )
            always_known &= ~np.isnan(grid.values)
    if np.isnan(seconds).all():
        raise InputError(_("No cell that is dry in the first grid gets wet in a later one."))
    # What is wet at the moment of the quake is the sea, which must not set the clock to zero.
    seconds[wet_at_first] = first_s or np.nanmin(seconds)
    known = always_known | ~np.isnan(seconds) | no_data_is_dry
    return from_cells(region, Hazard.Source.SERIES, replace(first, values=seconds), known, grids[0].name)


def from_cells(region: Region, source: str, seconds: Raster, known: Cells, file: str) -> Flooding:
    """`seconds` has no data where the ground stays dry."""
    wet = known & ~np.isnan(seconds.values)
    if not wet.any():
        raise InputError(_("%(file)s: no cell is under water, so nothing would flood.") % {"file": file})
    if not known.all() and wet.sum() == known.sum():
        message = _("%(file)s: no cell is dry. If its empty cells are dry ground, say so.") % {"file": file}
        raise InputError(message, field="no_data_is_dry")
    check_area_near(region, as_area([seconds.footprint()]), file)
    stored = replace(seconds, values=np.where(known, seconds.values, UNKNOWN_S).astype(np.float32))
    return Flooding(
        source,
        zone=_valid(seconds.outline(wet)),
        coverage=_valid(seconds.footprint() if known.all() else seconds.outline(known)),
        arrival_s=float(seconds.values[wet].min()),
        arrival_raster=stored.to_geotiff(),
    )


def _valid(area: Any) -> Any:
    return area if area.geom_type == "MultiPolygon" and area.is_valid else as_area([area])


def _whole(region: Region) -> Any:
    return as_area([shapely.from_wkb(bytes(region.bounds.wkb))])


def _read_depths(path: Path, crs: Any) -> Raster:
    with naming(path.name):
        raster = read_raster(path, crs)
    raster.values[raster.values < UNDECLARED_NO_DATA_M] = np.nan
    return raster


def _by_number(path: Path) -> tuple[list[float], str]:
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", path.stem)], path.name


def _unpacked(path: Path, scratch: Path) -> Iterator[Path]:
    limits.check_file(path)
    content = path.read_bytes()
    if not is_zip(content):
        yield path
        return
    with naming(path.name):
        archive = Archive(content)
        for name in archive.names:
            if name.lower().endswith(RASTER_SUFFIXES):
                grid = scratch / Path(name).name
                if grid.exists():
                    raise InputError(_("Two grids are named %(file)s.") % {"file": grid.name})
                grid.write_bytes(archive.read(name))
                if projection := archive.sidecars(name).get(".prj"):
                    grid.with_suffix(".prj").write_bytes(projection)
                yield grid
