"""Storing an incident's shaking, and reading it at any place."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from affine import Affine
from django.contrib.gis.geos import Point
from django.core.files import File
from django.db import transaction
from django.utils.text import get_valid_filename
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from pyproj import CRS, Transformer
from rasterio.io import MemoryFile

from dss.accounts.actors import Actor
from dss.damage.engine.exposure import interpolate
from dss.damage.engine.vulnerability import Floats
from dss.damage.models import HIGHEST_MMI, LOWEST_MMI, Shaking
from dss.damage.shakemap import Intensity, lon_lat_raster, read_intensity
from dss.errors import InputError
from dss.files.rasters import Raster
from dss.geo import WGS84
from dss.incidents.log import record
from dss.incidents.models import Incident
from dss.incidents.services import lock_open
from dss.regions.models import Region

MARGIN_CELLS = 2
TYPED_MARGIN_DEGREES = 0.5


def typed_intensity(region: Region, mmi: float) -> Intensity:
    if not LOWEST_MMI <= mmi <= HIGHEST_MMI:
        raise InputError(_("Intensity runs from 1 to 12."), field="mmi")
    west, south, east, north = region.bounds.buffer(TYPED_MARGIN_DEGREES).extent
    raster = lon_lat_raster([[mmi]], west, north, east - west, north - south)
    return Intensity(raster, Shaking.Source.TYPED, f"MMI {mmi:g}")


def given_intensity(region: Region, file: "File[Any] | None", mmi: float | None, crs: str = "") -> Intensity:
    """From a form or a request, which gives either an upload or one intensity."""
    if file is None and mmi is not None:
        return typed_intensity(region, mmi)
    if file is None or mmi is not None:
        raise InputError(_("Give either a file or one intensity."))
    with TemporaryDirectory() as folder:
        path = Path(folder, get_valid_filename(f"_{file.name}"[-100:]).removeprefix("_") or "upload")
        with path.open("wb") as copy:
            copy.writelines(file.chunks())
        try:
            return read_intensity(path, crs or None)
        except InputError as error:
            raise InputError(f"{file.name}: {error}", field=error.field or "file") from error


def _cells(raster: Raster, lon_lat: Floats) -> Floats:
    x, y = np.array(Transformer.from_crs(WGS84, raster.crs, always_xy=True).transform(*lon_lat.T.tolist()))
    if CRS(raster.crs).is_geographic:  # a grid over the date line counts on beyond 180
        middle = raster.transform.c + raster.transform.a * raster.values.shape[1] / 2
        x = (x - middle + 180) % 360 + middle - 180
    return np.array(~raster.transform @ (x, y))


def _cut_to(region: Region, raster: Raster) -> Raster:
    west, south, east, north = region.bounds.extent
    box = np.array([(west, south), (west, north), (east, south), (east, north)])
    corners = np.nan_to_num(_cells(raster, box), posinf=0, neginf=0)
    size = raster.values.shape[::-1]
    left, top = np.clip(corners.min(axis=1) - MARGIN_CELLS, 0, size).astype(int)
    right, bottom = np.clip(corners.max(axis=1) + MARGIN_CELLS + 1, 0, size).astype(int)
    values = raster.values[top:bottom, left:right]
    if not np.isfinite(values).any():
        message = _("The shaking in this file does not cover %(region)s.") % {"region": region.name}
        raise InputError(message, field="file")
    return Raster(values, raster.transform @ Affine.translation(left, top), raster.crs)


@transaction.atomic
def set_shaking(incident: Incident, actor: Actor, intensity: Intensity) -> Shaking:
    """Replaces any earlier shaking. `estimate_damage` then brings the sites up to date."""
    lock_open(incident)
    values = {
        "source": intensity.source,
        "name": intensity.name[:300],
        "geotiff": _cut_to(incident.region, intensity.raster).to_geotiff(),
        "estimated_at": None,
    }
    shaking, _is_new = Shaking.objects.update_or_create(incident=incident, defaults=values)
    message = gettext_noop("Loaded the shaking: %(name)s")
    record(incident, actor, "damage.shaking_set", message, name=shaking.name or str(shaking))
    return shaking


def sample(shaking: Shaking, lon_lat: Floats) -> Floats:
    with MemoryFile(bytes(shaking.geotiff)) as file, file.open(driver="GTiff") as stored:
        raster = Raster(stored.read(1), stored.transform, stored.crs.to_wkt())
    return interpolate(raster.values.astype(float), *_cells(raster, lon_lat)) if len(lon_lat) else np.empty(0)


def intensity_at(incident: Incident, places: Sequence[Point]) -> Floats:
    """Modified Mercalli intensity; NaN where it is not known."""
    shaking = Shaking.objects.filter(incident=incident).first()
    lon_lat = np.array([place.coords for place in places])
    return sample(shaking, lon_lat) if shaking else np.full(len(places), np.nan)
