"""One reader for every table and vector layer. The format is told by content, not by name."""

from pathlib import Path

from django.utils.translation import gettext as _

from dss.errors import InputError
from dss.files import limits
from dss.files.archives import Archive, is_zip, sidecars_beside
from dss.files.geojson import read_geojson
from dss.files.grids import read_delimited, read_workbook
from dss.files.kml import read_kml
from dss.files.ogr import SHAPEFILE_MAGIC, SQLITE_MAGIC, read_geopackage, read_shapefile
from dss.files.sheet import ReadOptions, Sheet
from dss.files.text import decode

OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"
TABLE_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".kml", ".csv", ".tsv", ".xlsx")


def read_table(path: Path, options: ReadOptions | None = None) -> Sheet:
    """Read CSV, a workbook, GeoJSON, GeoPackage, a shapefile, KML or KMZ, zipped or not."""
    options = options or ReadOptions()
    limits.check_file(path)
    content = path.read_bytes()
    if is_zip(content) and not (archive := Archive(content)).is_workbook:
        name = archive.choose(TABLE_SUFFIXES, options.layer)
        return _read(archive.read(name), archive.sidecars(name), options)
    return _read(content, sidecars_beside(path) if content.startswith(SHAPEFILE_MAGIC) else {}, options)


def _read(content: bytes, sidecars: dict[str, bytes], options: ReadOptions) -> Sheet:
    if content.startswith(SHAPEFILE_MAGIC):
        return read_shapefile(content, sidecars, options)
    if content.startswith(SQLITE_MAGIC):
        return read_geopackage(content, options)
    if is_zip(content):
        Archive(content).check_sheet_extents()
        return read_workbook(content, options)
    if content.startswith(OLD_EXCEL_MAGIC):
        return read_workbook(content, options)
    if content.startswith(b"%PDF"):
        raise InputError(_("A PDF cannot be read. Ask for the spreadsheet or map layer it was made from."))
    text, remarks = decode(content, options.encoding)
    first = text[:1000].lstrip()[:1]
    if first in ("{", "["):
        sheet = read_geojson(text)
    elif first == "<":
        sheet = read_kml(text)
    else:
        sheet = read_delimited(text, options)
    sheet.repaired += remarks
    return sheet
