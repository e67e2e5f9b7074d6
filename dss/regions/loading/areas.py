"""A file of polygons as one area, such as a flood zone."""

from typing import Any

import numpy as np
from django.contrib.gis.geos import GEOSGeometry
from django.utils.translation import gettext as _

from dss.errors import InputError
from dss.files.sheet import naming
from dss.geo import WGS84
from dss.regions.loading.headers import PLACE_HEADERS, match_headers
from dss.regions.loading.places import check_near, shapes_of
from dss.regions.loading.reading import open_sheet
from dss.regions.loading.rows import Rows, Source
from dss.regions.loading.shapes import as_area
from dss.regions.models import Region


def read_area(region: Region, source: Source) -> Any:
    """A valid shapely MultiPolygon in WGS 84, near the region."""
    sheet = open_sheet(source, PLACE_HEADERS)
    with naming(source.path.name):
        area = as_area(shapes_of(sheet, match_headers(PLACE_HEADERS, sheet.columns, source.columns), source))
        if area.is_empty:
            raise InputError(_("The file has no polygons."))
    check_area_near(region, area, source.path.name)
    return area


def check_area_near(region: Region, area: Any, file: str) -> None:
    check_near(Rows({}, np.array([area], dtype=object), [(file, 1)]), region.bounds.extent, every_row=True)


def to_geos(shape: Any) -> GEOSGeometry:
    return GEOSGeometry(memoryview(shape.wkb), srid=WGS84)
