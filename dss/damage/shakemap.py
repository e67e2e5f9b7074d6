"""Reading intensity: a ShakeMap's grid.xml as USGS and BMKG publish it, or a raster."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from affine import Affine
from defusedxml import DefusedXmlException, ElementTree
from django.utils.translation import gettext as _

from dss.damage.models import HIGHEST_MMI, LOWEST_MMI, Shaking
from dss.errors import InputError
from dss.files import limits
from dss.files.archives import Archive, is_zip
from dss.files.crs import LON_LAT, parse_crs
from dss.files.rasters import Raster, is_raster, read_raster
from dss.files.text import decode

XML_DECLARATION = re.compile(r"^\s*<\?xml[^>]*\?>")


@dataclass(frozen=True)
class Intensity:
    raster: Raster
    source: str
    name: str = ""


def lon_lat_raster(values: Any, west: float, north: float, step_lon: float, step_lat: float) -> Raster:
    transform = Affine(step_lon, 0, west, 0, -step_lat, north)
    return Raster(np.asarray(values, dtype=np.float32), transform, parse_crs(LON_LAT).to_wkt())


def read_intensity(path: Path, crs: Any = None) -> Intensity:
    """Either kind of file, zipped or not, told apart by its content."""
    if is_raster(path):
        intensity = Intensity(read_raster(path, crs), Shaking.Source.RASTER, path.name)
    else:
        content = path.read_bytes()
        if is_zip(content):
            archive = Archive(content)
            content = archive.read(archive.choose((".xml",), None))
        intensity = read_grid(content)
    values = intensity.raster.values
    values[values <= 0] = np.nan  # the scale starts at 1; exports pad with zeros or -9999
    if not LOWEST_MMI <= (peak := np.nanmax(values, initial=0)) <= HIGHEST_MMI:
        message = _("The highest value is %(peak).3g, so this is not Modified Mercalli intensity (1 to 12).")
        raise InputError(message % {"peak": peak})
    return intensity


def read_grid(content: bytes) -> Intensity:
    root = _root(content)
    fields = {
        field.get("name", "").strip().upper(): field.get("index", "").strip()
        for field in root.iterfind("{*}grid_field")
    }
    width = len(root.findall("{*}grid_field"))
    for name in ("LON", "LAT", "MMI"):
        if not (fields.get(name, "").isdecimal() and 1 <= int(fields[name]) <= width):
            raise InputError(_("The ShakeMap has no column %(name)s.") % {"name": name})
    table = _table(root.findtext("{*}grid_data", ""), width)
    lon, lat, mmi = (table[:, int(fields[name]) - 1] for name in ("LON", "LAT", "MMI"))
    if not (np.abs(lon) <= 360).all() or not (np.abs(lat) <= 90).all():
        raise InputError(_("The ShakeMap's LON and LAT are not degrees."))
    if np.ptp(lon) > 180:  # it crosses the date line
        lon = lon % 360
    (lons, column), (lats, row) = (np.unique(axis, return_inverse=True) for axis in (lon, -lat))
    if min(len(lons), len(lats)) < 2 or len(lons) * len(lats) != len(table) or _is_cut_short(root, table):
        raise InputError(_("The ShakeMap's points do not fill a grid. The file may be cut short."))
    values = np.full((len(lats), len(lons)), np.nan)
    values[row, column] = mmi
    step_lon, step_lat = (float(np.diff(axis).mean()) for axis in (lons, lats))
    raster = lon_lat_raster(values, lons[0] - step_lon / 2, -lats[0] + step_lat / 2, step_lon, step_lat)
    return Intensity(raster, Shaking.Source.SHAKEMAP, _event_name(root))


def _root(content: bytes) -> Element:
    text = XML_DECLARATION.sub("", decode(content)[0]).strip()
    if "shakemap_grid" not in text:
        raise InputError(_("This is not a ShakeMap grid.xml, a GeoTIFF or an ASCII grid."))
    try:
        return ElementTree.fromstring(text)
    except (ParseError, DefusedXmlException) as error:
        raise InputError(_("The ShakeMap is not usable XML: %(cause)s") % {"cause": error}) from None


def _table(text: str, width: int) -> Any:
    words = text.replace(",", ".").split()
    limits.check_table(len(words) // width)
    try:
        numbers = np.array(words, dtype=float)
    except ValueError as error:
        raise InputError(
            _("The ShakeMap holds something that is no number: %(cause)s") % {"cause": error}
        ) from None
    if not words or len(words) % width:
        raise InputError(_("The ShakeMap's points do not fill a grid. The file may be cut short."))
    return numbers.reshape(-1, width)


def _is_cut_short(root: Element, table: Any) -> bool:
    stated = root.find("{*}grid_specification")
    counts = [stated.get(name, "").strip() for name in ("nlon", "nlat")] if stated is not None else [""]
    return all(map(str.isdecimal, counts)) and int(counts[0]) * int(counts[1]) != len(table)


def _event_name(root: Element) -> str:
    event = root.find("{*}event")
    if event is None:
        return ""
    magnitude = event.get("magnitude", "").strip()
    return " ".join([*([f"M{magnitude}"] if magnitude else []), *event.get("event_description", "").split()])
