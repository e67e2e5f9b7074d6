"""GeoJSON and plain JSON lists. Not read through GDAL, which would fetch a `crs` given as a link."""

import json
from typing import Any

import numpy as np
import shapely
from django.utils.translation import gettext as _
from shapely.errors import ShapelyError
from shapely.geometry import shape

from dss.errors import InputError
from dss.files import limits
from dss.files.sheet import Sheet, row_error, tidy


def read_geojson(text: str) -> Sheet:
    document = _parse(text)
    crs = _named_crs(document)
    if isinstance(document, dict):
        if "features" in document:
            document = document["features"]
        elif document.get("type") == "Feature":
            document = [document]
        elif "coordinates" in document or "geometries" in document:
            document = [{"type": "Feature", "geometry": document}]
    if not isinstance(document, list) or not all(isinstance(item, dict) for item in document):
        raise InputError(_("The JSON is neither GeoJSON nor a list of rows."))
    limits.check_table(len(document))
    if not any(item.get("type") == "Feature" or "properties" in item for item in document):
        return sheet_from_records(document)
    shapes = np.empty(len(document), dtype=object)
    for index, feature in enumerate(document):
        try:
            shapes[index] = shape_from_geojson(feature.get("geometry"))
        except InputError as error:
            raise row_error(index + 1, error) from error
    sheet = sheet_from_records([_properties(feature) for feature in document])
    sheet.shapes, sheet.crs = shapes, crs
    return sheet


def sheet_from_records(records: list[dict[str, Any]]) -> Sheet:
    headers = dict.fromkeys(header for record in records for header in record)
    limits.check_table(len(records), len(headers))
    columns = {header: [tidy(record.get(header)) for record in records] for header in headers}
    return Sheet(columns, list(range(1, len(records) + 1)))


def shape_from_geojson(geometry: Any, depth: int = 0) -> Any:
    if not geometry:
        return None
    if depth > limits.MAX_NESTING:
        raise limits.too_deep()
    try:
        if geometry["type"] == "GeometryCollection":
            return shapely.GeometryCollection(
                [shape_from_geojson(g, depth + 1) for g in geometry["geometries"]]
            )
        if geometry["type"] == "LineString":
            points = [point[:2] for point in geometry["coordinates"]]
            return shapely.linestrings(np.array(points, dtype=float)) if len(points) > 1 else None
        if geometry["type"] == "Point" and geometry["coordinates"]:
            return shapely.points(np.array(geometry["coordinates"][:2], dtype=float))
        return shape(geometry)
    except (ShapelyError, ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
        raise InputError(_("The geometry is not valid GeoJSON.")) from error


def _parse(text: str) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            try:  # one feature to a line
                return [json.loads(line.strip("\x1e")) for line in text.split("\n") if line.strip()]
            except json.JSONDecodeError:
                raise error from None
    except RecursionError as error:
        raise limits.too_deep() from error
    except ValueError as error:
        raise InputError(_("The JSON is damaged: %s") % error) from error


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature.get("properties")
    properties = properties if isinstance(properties, dict) else {}
    if feature.get("id") is not None and "id" not in properties:
        return {**properties, "feature_id": feature["id"]}
    return properties


def _named_crs(document: Any) -> str | None:
    crs = document.get("crs") if isinstance(document, dict) else None
    if not crs:
        return None
    details = crs.get("properties") if isinstance(crs, dict) else {"name": crs}
    if isinstance(details, dict) and (name := details.get("name") or details.get("code")):
        return str(name)
    raise InputError(_("The file's `crs` is a link, which is never followed. Save it in WGS 84."))
