"""Shapes as drawn, made into the kind that a table stores."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from django.utils.translation import gettext as _

from dss.errors import InputError
from dss.files.crs import LON_LAT, reproject
from dss.files.sheet import some
from dss.regions.loading.report import TableReport
from dss.regions.loading.rows import Rows

DIMENSIONS = {"POINT": 0, "LINESTRING": 1, "MULTILINESTRING": 1, "POLYGON": 2, "MULTIPOLYGON": 2}
STORED_DECIMALS = 9  # a tenth of a millimetre


def simple_parts(shapes: Any) -> tuple[Any, Any]:
    """The points, lines and polygons within shapes, and the index of the shape that each came from."""
    parts, owner = np.asarray(shapes, dtype=object), np.arange(len(shapes))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owner = owner[index]
    real = ~shapely.is_missing(parts) & ~shapely.is_empty(parts)
    return parts[real], owner[real]


def as_area(shapes: Any) -> Any:
    """One valid MultiPolygon that covers every polygon among the shapes."""
    parts = simple_parts(shapely.make_valid(shapes, method="structure", keep_collapsed=False))[0]
    whole = shapely.union_all(parts[shapely.get_dimensions(parts) == 2])
    return shapely.MultiPolygon(list(simple_parts([whole])[0]))


def fit_shapes(rows: Rows, field: Any, report: TableReport, may_skip: bool) -> Rows:
    """Repair what can be. A line in several parts becomes several rows."""
    assert rows.shapes is not None
    shapes = rows.shapes.copy()

    def numbers(indices: Any) -> dict[str, Any]:
        return {"count": len(indices), "rows": some([rows.origins[i][1] for i in indices[:9]])}

    invalid = np.flatnonzero((shapely.get_dimensions(shapes) == 2) & ~shapely.is_valid(shapes))
    if len(invalid):
        shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
        report.repaired.append(_("Invalid outlines mended: %(count)d (row %(rows)s).") % numbers(invalid))
    if field.geom_type == "POINT":
        spread = np.flatnonzero(shapely.get_num_coordinates(shapes) > 1)
        shapes[spread] = shapely.point_on_surface(shapes[spread])
        if len(spread):
            report.repaired.append(
                _("Shapes replaced by a point on them: %(count)d (row %(rows)s).") % numbers(spread)
            )
    shapes, owner = of_kind(shapes, field.geom_type)
    lost = np.setdiff1d(np.arange(len(rows)), owner)
    if len(lost) and field.null:
        drawn = [i for i in lost if rows.shapes[i] is not None and not rows.shapes[i].is_empty]
        if drawn:
            raise rows.error(drawn[0], lacks(field.geom_type))
        shapes, owner = np.concatenate([shapes, [None] * len(lost)]), np.concatenate([owner, lost])
    elif len(lost):
        if not may_skip or len(lost) == len(rows):
            raise rows.error(lost[0], lacks(field.geom_type))
        report.skipped.append(_("Rows without a usable shape: %(count)d (row %(rows)s).") % numbers(lost))
    order = np.argsort(owner, kind="stable")
    return replace(rows.take(owner[order]), shapes=_rounded(shapes[order]))


def of_kind(shapes: Any, kind: str) -> tuple[Any, Any]:
    if kind not in DIMENSIONS:
        owner = np.flatnonzero(shapely.get_num_coordinates(shapes) > 0)
        return shapes[owner], owner
    parts, owner = simple_parts(shapes)
    fits = shapely.get_dimensions(parts) == DIMENSIONS[kind]
    if DIMENSIONS[kind]:
        fits &= shapely.length(parts) > 0
    parts, owner = parts[fits], owner[fits]
    if kind.startswith("MULTI") and len(parts):
        owner, index = np.unique(owner, return_inverse=True)
        collect = shapely.multipolygons if kind == "MULTIPOLYGON" else shapely.multilinestrings
        parts = collect(parts, indices=index)
    return parts, owner


def lacks(kind: str) -> str:
    if DIMENSIONS.get(kind) == 1:
        return _("It has no line, and this table needs one.")
    if DIMENSIONS.get(kind) == 2:
        return _("It has no outline, and this table needs one.")
    return _("It has no place. Give its longitude and latitude, or delete the row.")


def _rounded(shapes: Any) -> Any:
    """The same place gives the same numbers, whichever CRS it came through."""
    rounded = shapely.transform(shapes, lambda xy: xy.round(STORED_DECIMALS) + 0.0)
    spoilt = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_valid(rounded)
    return np.where(spoilt, shapes, rounded)


def number_pieces(refs: list[str]) -> list[str]:
    """Ids for rows of which some were cut in pieces: "A" becomes "A~1" and "A~2"."""
    counts, seen = Counter(refs), Counter[str]()
    taken, numbered = set(refs), []
    for ref in refs:
        piece = ref
        while counts[ref] > 1 and piece in taken:
            seen[ref] += 1
            piece = f"{ref}~{seen[ref]}"
        numbered.append(piece)
    return numbered


def node_rows(rows: Rows, srid: int, report: TableReport, split: bool | None = None) -> Rows:
    """Streets as stretches between junctions."""
    from dss.regions.engine.noding import node_streets

    if rows.shapes is None or not len(rows):
        return rows
    off_ground = np.zeros(len(rows), dtype=bool)
    for name in ("bridge", "tunnel"):
        off_ground |= np.array(rows.values.get(name, False), dtype=bool)
    lines = reproject(rows.shapes, LON_LAT, srid)
    if not np.isfinite(shapely.bounds(lines)).all():
        raise InputError(_("The streets span too much of the globe for one region."))
    stretches = node_streets(lines, off_ground, split)
    figures = {
        "lines": len(rows),
        "stretches": len(stretches.lines),
        "before": 100 * stretches.connected_before,
        "after": 100 * stretches.connected,
    }
    if stretches.was_split:
        report.repaired.append(
            _("%(lines)d lines, %(before).1f%% connected, were split into %(stretches)d stretches.") % figures
        )
    if vanished := len(rows) - len(np.unique(stretches.source)):
        report.skipped.append(_("Lines too short to be a street: %(count)d.") % {"count": vanished})
    report.notes.append(_("%(after).1f%% of the streets' length is one connected network.") % figures)
    noded = replace(rows.take(stretches.source), shapes=_rounded(reproject(stretches.lines, srid)))
    noded.values["ref"] = number_pieces(noded.values["ref"])
    return noded
