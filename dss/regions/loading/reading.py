"""From a file to the rows of one table. Nothing here touches the database."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from datetime import tzinfo
from itertools import chain, islice
from typing import Any

import numpy as np
import shapely
from django.utils.translation import gettext as _

from dss.errors import InputError
from dss.files.sheet import ReadOptions, Sheet, naming, row_error, some
from dss.files.tables import read_table
from dss.files.values import decimal_mark, is_ambiguous
from dss.regions.loading.cells import Conventions, cell_reader
from dss.regions.loading.headers import Aliases, aliases_of, known_headers, match_headers
from dss.regions.loading.places import shapes_of
from dss.regions.loading.report import TableReport
from dss.regions.loading.rows import Rows, Source
from dss.regions.loading.shapes import fit_shapes, number_pieces
from dss.regions.tables import Column, TableSpec


def open_sheet(source: Source, aliases: Aliases) -> Sheet:
    with naming(source.path.name):
        options = ReadOptions(known_headers(aliases, source.columns), source.layer, source.encoding)
        return read_table(source.path, options)


def read_rows(spec: TableSpec, source: Source, zone: tzinfo, report: TableReport) -> Rows:
    return rows_of_sheet(spec, open_sheet(source, aliases_of(spec)), source, zone, report)


def rows_of_sheet(spec: TableSpec, sheet: Sheet, source: Source, zone: tzinfo, report: TableReport) -> Rows:
    file, field = source.path.name, spec.geometry_field
    with naming(file):
        matched = match_headers(aliases_of(spec), sheet.columns, source.columns if len(sheet) else {})
        has_place = sheet.shapes is not None or bool({"lon", "lat", "geometry"} & matched.keys())
        shapes = shapes_of(sheet, matched, source) if field and (has_place or not field.null) else None
        values = values_of_sheet(spec, sheet, matched, source, zone, report)
    return finish_rows(spec, Rows(values, shapes, [(file, number) for number in sheet.row_numbers]), report)


def values_of_sheet(
    spec: TableSpec, sheet: Sheet, matched: dict[str, str], source: Source, zone: tzinfo, report: TableReport
) -> dict[str, list[Any]]:
    report.files.append(source.path.name)
    report.read += len(sheet)
    report.repaired += sheet.repaired
    report.skipped += sheet.skipped
    if unused := [header for header in sheet.columns if header not in matched.values()]:
        report.notes.append(_("Columns not used: %(headers)s.") % {"headers": some(unused, 20)})
    sample = chain.from_iterable(islice(sheet.columns[header], 1000) for header in matched.values())
    conventions = Conventions(zone, source.decimal, decimal_mark(sample))
    values = {}
    for column in spec.all_columns:
        header = matched.get("id" if column.field == "ref" else column.field)
        if header or column.field in source.constants:
            values[column.field] = _column_values(spec, column, sheet, header, source, conventions, report)
        elif spec.is_required(column) and len(sheet):
            raise InputError(
                _("No column for %(name)s was found among: %(headers)s. Name it with `columns`.")
                % {"name": column.field, "headers": some(list(sheet.columns), 30)},
                field="columns",
            )
    return values


def finish_rows(spec: TableSpec, rows: Rows, report: TableReport) -> Rows:
    """Give every row an id of its own and a shape of the table's kind."""
    rows.values["ref"] = _refs(spec, rows, report)
    if rows.shapes is not None and len(rows):
        rows = fit_shapes(rows, spec.geometry_field, report, may_skip=spec.bulk)
        rows.values["ref"] = number_pieces(rows.values["ref"])
    return rows


def _column_values(
    spec: TableSpec,
    column: Column,
    sheet: Sheet,
    header: str | None,
    source: Source,
    conventions: Conventions,
    report: TableReport,
) -> list[Any]:
    field = spec.model_field(column.field)
    cells = sheet.columns[header] if header else [None] * len(sheet)
    read = cell_reader(column, field, cells, conventions)
    with naming(column.field):
        constant = read(source.constants.get(column.field))
    is_required = spec.is_required(column)
    # In a map layer, a column that we only guessed at must not stop the load.
    is_lenient = spec.bulk and not is_required and column.field not in source.columns
    values, unreadable, defaulted = [], [], []
    for number, cell in zip(sheet.row_numbers, cells, strict=True):
        try:
            value = read(cell)
            if is_lenient and value == 0 and value is not False and field.null:
                value = None  # how shapefiles write "unknown"
        except InputError as error:
            if not is_lenient:
                raise row_error(number, f"{header}: {error}") from error
            unreadable.append((number, error))
            value = None
        value = constant if value is None else value
        if value is None and is_required:
            raise row_error(number, _("%(header)s is empty.") % {"header": header})
        if (
            value is None
            and field.has_default()
            and not spec.bulk
            and field.get_default() not in (None, "", [], {})
        ):
            defaulted.append(number)
        values.append(field.get_default() if value is None else value)
    if defaulted:
        report.repaired.append(
            _("Where %(header)s is empty, it was taken as “%(value)s”: row %(rows)s.")
            % {"header": header, "value": field.get_default(), "rows": some(defaulted)}
        )
    if unreadable:
        report.skipped.append(
            _("Values of %(header)s left empty: %(count)d, such as %(example)s")
            % {"header": header, "count": len(unreadable), "example": row_error(*unreadable[0])}
        )
    for cell, value in zip(cells, values, strict=True):
        if isinstance(value, int | float) and abs(value) >= 1000 and is_ambiguous(cell):
            report.repaired.append(
                _("In %(header)s, “%(cell)s” was read as %(value)d, and others like it likewise.")
                % {"header": header, "cell": cell, "value": value}
            )
            break
    return values


def _refs(spec: TableSpec, rows: Rows, report: TableReport) -> list[str]:
    """The file's ids. A row without one is known by its name if that is unique, or else by its content."""
    given = rows.values.get("ref") or [""] * len(rows)
    uses = Counter(given)
    if repeated := [ref for ref, count in uses.items() if ref and count > 1]:
        if not spec.bulk:
            first, second = [index for index, ref in enumerate(given) if ref == repeated[0]][:2]
            raise rows.error(
                second,
                _("The id “%(id)s” is also in row %(row)s. Each row needs its own.")
                % {"id": repeated[0], "row": rows.origins[first][1]},
            )
        report.repaired.append(_("Repeated ids were replaced: %(ids)s.") % {"ids": some(repeated)})
    names = rows.values.get("name") or [""] * len(rows)
    namesakes = Counter(names)
    outlines = None
    if rows.shapes is not None and (repeated or "" in uses):
        outlines = shapely.to_wkb(shapely.transform(rows.shapes, lambda xy: xy.round(6) + 0.0))
    refs = []
    for index, (ref, name) in enumerate(zip(given, names, strict=True)):
        if ref and uses[ref] == 1:
            refs.append(ref)
        elif name and not spec.bulk and namesakes[name] == 1 and name not in uses and len(name) <= 100:
            refs.append(name)
        else:
            outline = outlines[index] if outlines is not None else None
            content = outline or repr([cells[index] for cells in rows.values.values()]).encode()
            refs.append(hashlib.blake2s(content, digest_size=6).hexdigest())
    return number_pieces(refs)


def concatenate(spec: TableSpec, parts: Sequence[Rows]) -> Rows:
    """The rows of several files as one table."""
    if len(parts) == 1:
        return parts[0]
    values: dict[str, list[Any]] = {name: [] for part in parts for name in part.values}
    for name, cells in values.items():
        for part in parts:
            cells += part.values.get(name) or [spec.model_field(name).get_default()] * len(part)
    shapes = None
    if spec.geometry_field:
        shapes = np.concatenate([np.full(len(p), None) if p.shapes is None else p.shapes for p in parts])
    rows = Rows(values, shapes, [origin for part in parts for origin in part.origins])
    if spec.bulk:
        values["ref"] = number_pieces(values["ref"])
    first_with: dict[str, int] = {}
    for index, ref in enumerate(values["ref"]):
        if (first := first_with.setdefault(ref, index)) != index:
            raise rows.error(
                index,
                _("The id “%(id)s” is also in %(file)s. Each row needs its own.")
                % {"id": ref, "file": rows.origins[first][0]},
            )
    return rows
