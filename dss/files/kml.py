"""KML placemarks. Network links and entities are never followed."""

import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import shapely
from defusedxml import DefusedXmlException, ElementTree
from django.utils.translation import gettext as _
from shapely.errors import ShapelyError

from dss.errors import InputError
from dss.files import limits
from dss.files.crs import LON_LAT
from dss.files.geojson import sheet_from_records
from dss.files.sheet import Sheet, row_error


def read_kml(text: str) -> Sheet:
    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException as error:
        raise InputError(_("The XML declares entities, which are not allowed.")) from error
    except ParseError as error:
        raise InputError(_("The XML is damaged: %s") % error) from error
    level, depth = [root], 0
    while level:
        if (depth := depth + 1) > limits.MAX_NESTING:
            raise limits.too_deep()
        for element in level:
            element.tag = element.tag.rpartition("}")[2]
        level = [child for element in level for child in element]
    if root.tag not in ("kml", "Document", "Folder"):
        raise InputError(_("The XML is not KML. GDAL's virtual formats and other XML are not read."))
    placemarks = list(root.iter("Placemark"))
    has_links = root.find(".//NetworkLink") is not None
    links = _("The file links to other files, which are never followed. Save their content in it.")
    if has_links and not placemarks:
        raise InputError(links)
    sheet = sheet_from_records([_properties(placemark) for placemark in placemarks])
    sheet.shapes, sheet.crs = np.empty(len(placemarks), dtype=object), LON_LAT
    for index, placemark in enumerate(placemarks):
        try:
            sheet.shapes[index] = _shape(placemark)
        except (ValueError, ShapelyError) as error:
            raise row_error(index + 1, _("The coordinates cannot be read.")) from error
    if has_links:
        sheet.skipped.append(links)
    return sheet


def _properties(placemark: Element) -> dict[str, Any]:
    properties = {tag: text for tag in ("name", "description") if (text := placemark.findtext(tag))}
    for data in placemark.iter("Data"):
        properties[data.get("name", "")] = data.findtext("value") or ""
    for data in placemark.iter("SimpleData"):
        properties[data.get("name", "")] = data.text or ""
    return properties


def _points(element: Element | None) -> list[tuple[float, float]]:
    text = (element.findtext(".//coordinates") if element is not None else None) or ""
    triples = (triple.split(",") for triple in re.sub(r",\s+", ",", text).split())
    return [(float(lon), float(lat)) for lon, lat, *_height in triples]


def _shape(placemark: Element) -> Any:
    parts = [shapely.Point(xy) for point in placemark.iter("Point") for xy in _points(point)]
    parts += [shapely.LineString(xy) for line in placemark.iter("LineString") if len(xy := _points(line)) > 1]
    for polygon in placemark.iter("Polygon"):
        holes = [_points(ring) for ring in polygon.findall("innerBoundaryIs/LinearRing")]
        parts.append(shapely.Polygon(_points(polygon.find("outerBoundaryIs")), holes))
    return parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)
