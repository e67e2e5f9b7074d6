"""GeoTIFF, ASCII grids and SRTM tiles, zipped or not.

GDAL is told which driver to use and is given a copy in memory, so a file cannot make it open another.
"""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.features
import shapely
from django.utils.translation import gettext as _
from numpy.typing import NDArray
from pyproj import Transformer
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import MemoryFile

from dss.errors import InputError
from dss.files import limits
from dss.files.archives import Archive, is_zip, sidecars_beside
from dss.files.crs import LON_LAT, parse_crs, reproject
from dss.files.text import decode

RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".hgt")
TIFF_MAGIC = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
SRTM_NAME = re.compile(r"[NS]\d\d[EW]\d\d\d", re.IGNORECASE)


@dataclass(frozen=True)
class Raster:
    values: NDArray[np.float32]  # NaN where the file has no data
    transform: Any  # affine, from (column, row) to the CRS
    crs: str  # WKT

    def to_geotiff(self) -> bytes:
        rows, columns = self.values.shape
        profile = {"height": rows, "width": columns, "count": 1, "dtype": "float32", "nodata": np.nan}
        with MemoryFile() as file:
            with file.open(
                driver="GTiff", crs=self.crs, transform=self.transform, compress="deflate", **profile
            ) as raster:
                raster.write(self.values, 1)
            return bytes(file.read())

    def footprint(self) -> Any:
        """The raster's extent, in WGS 84."""
        rows, columns = self.values.shape
        edge = shapely.segmentize(shapely.box(0, 0, columns, rows), max(rows, columns) / 16)
        return self.cells_to_lon_lat(edge)

    def outline(self, cells: NDArray[np.bool_]) -> Any:
        """The area of the chosen cells, in WGS 84."""
        found = rasterio.features.shapes(cells.astype(np.uint8), mask=cells)
        area = shapely.MultiPolygon([shapely.geometry.shape(polygon) for polygon, _value in found])
        return self.cells_to_lon_lat(area)

    def centres_in(self, crs: Any, column: NDArray[Any], row: NDArray[Any]) -> NDArray[np.float64]:
        move = Transformer.from_crs(self.crs, crs, always_xy=True).transform
        return np.column_stack(move(*(axis.tolist() for axis in self.transform @ (column + 0.5, row + 0.5))))

    def cells_at(self, crs: Any, xy: NDArray[np.float64]) -> NDArray[np.int64]:
        """The columns and the rows in which points lie, on the raster or off it."""
        x, y = np.array(Transformer.from_crs(crs, self.crs, always_xy=True).transform(*xy.T.tolist()))
        return np.floor(~self.transform @ (x, y)).astype(np.int64)

    def cells_to_lon_lat(self, shapes: Any) -> Any:
        """Shapes drawn in columns and rows, in WGS 84."""
        a, b, c, d, e, f = self.transform[:6]
        placed = shapely.transform(shapes, lambda cells: cells @ np.array([[a, d], [b, e]]) + (c, f))
        return reproject(placed, self.crs)


def is_raster(path: Path) -> bool:
    limits.check_file(path)
    with path.open("rb") as file:
        start = file.read(200)
    if is_zip(start):
        return any(name.lower().endswith(RASTER_SUFFIXES) for name in Archive(path.read_bytes()).names)
    return _driver(start, path.name) is not None


def read_raster(path: Path, crs: Any = None) -> Raster:
    """The first band. `crs` overrides the file's own. An SRTM tile is placed by its name (N43E007.hgt)."""
    limits.check_file(path)
    content, name = path.read_bytes(), path.name
    if is_zip(content):
        archive = Archive(content)
        name = archive.choose(RASTER_SUFFIXES, None)
        content, sidecars = archive.read(name), archive.sidecars(name)
    else:
        sidecars = sidecars_beside(path)
    driver = _driver(content[:200], name)
    if driver is None:
        raise InputError(_("This is not a GeoTIFF, an ASCII grid or an SRTM tile."))
    if driver == "AAIGrid":
        content = decode(content)[0].lstrip().replace(",", ".").encode()
    values, transform, own_crs = _first_band(content, driver, name)
    crs = crs or own_crs or decode(sidecars.get(".prj", b""))[0].strip()
    if not crs:
        east, south = transform.c + transform.a * values.shape[1], transform.f + transform.e * values.shape[0]
        if (
            max(abs(transform.c), abs(east)) > 180
            or max(abs(transform.f), abs(south)) > 90
            or transform.a > 0.1
        ):
            raise InputError(
                _("The file does not say its coordinate system. Add its .prj, or set `crs`."),
                field="crs",
            )
        crs = LON_LAT
    return Raster(values, transform, parse_crs(crs).to_wkt())


def _driver(start: bytes, name: str) -> str | None:
    if start.startswith(TIFF_MAGIC):
        return "GTiff"
    if re.match(rb"\W*(ncols|nrows)\s", start.replace(b"\x00", b""), re.IGNORECASE):
        return "AAIGrid"
    return "SRTMHGT" if name.lower().endswith(".hgt") else None


def _first_band(content: bytes, driver: str, name: str) -> tuple[NDArray[np.float32], Any, str | None]:
    tile = SRTM_NAME.search(name)
    if driver == "SRTMHGT" and not tile:
        raise InputError(_("An SRTM tile is placed by its name. Give it back its own, such as S01E100.hgt."))
    private_name = f"{tile[0].upper()}.hgt" if driver == "SRTMHGT" and tile else "raster"
    try:
        with (
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
            MemoryFile(content, filename=private_name) as file,
            file.open(driver=driver) as raster,
        ):
            if raster.width * raster.height > limits.MAX_RASTER_CELLS:
                raise InputError(
                    _("The raster has more than the limit of %(limit)d cells. Cut it to the region.")
                    % {"limit": limits.MAX_RASTER_CELLS}
                )
            if raster.transform.is_identity or raster.transform.is_degenerate:
                raise InputError(_("The image does not say where on earth it lies. Export it as a GeoTIFF."))
            with np.errstate(over="ignore"):
                values = raster.read(1, masked=True).astype(np.float32).filled(np.nan)
            values = values * np.float32(raster.scales[0]) + np.float32(raster.offsets[0])
            values[~np.isfinite(values)] = np.nan
            return values, raster.transform, raster.crs.to_wkt() if raster.crs else None
    except RasterioError as error:
        raise InputError(_("This is not a kind of file that can be read, or it is damaged.")) from error
