"""The engine's parties as rows of the Party table."""

import io
import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from django.contrib.gis.geos import GEOSGeometry
from django.db import connection

from dss.geo import WGS84, to_lon_lat
from shelters.engine.problem import NO_SHELTER, PlannedParty, Way
from shelters.models import Party, Plan
from shelters.services.inputs import Inputs

Row = dict[str, Any]


def party_rows(inputs: Inputs, parties: Sequence[PlannedParty]) -> list[Row]:
    """Party's fields, without the plan. Geometries are hexadecimal EWKB."""
    group_ids, depart_s = inputs.group_ids.tolist(), inputs.problem.groups.depart_s.tolist()
    ways = _way_fields(inputs, [party.way for party in parties], "")
    fallbacks = _way_fields(inputs, [party.fallback for party in parties], "fallback_")
    return [
        {
            "group_id": group_ids[party.group],
            "people": party.people,
            "safe": party.safe,
            "depart_s": depart_s[party.group],
            "leave_by_s": party.way.leave_by_s if party.way and math.isfinite(party.way.leave_by_s) else None,
            "ends_at_edge": bool(party.way and party.way.ends_at_edge),
            **way,
            **fallback,
        }
        for party, way, fallback in zip(parties, ways, fallbacks, strict=True)
    ]


def _way_fields(inputs: Inputs, ways: Sequence[Way | None], prefix: str) -> list[Row]:
    lines = np.array([way.line if way else None for way in ways], dtype=object)
    lines = shapely.set_srid(shapely.transform(lines, lambda xy: to_lon_lat(xy, inputs.srid)), WGS84)
    shelter_ids = inputs.shelter_ids.tolist()
    return [
        {
            f"{prefix}shelter_id": shelter_ids[way.shelter] if way and way.shelter != NO_SHELTER else None,
            f"{prefix}geometry": wkb.hex() if wkb else None,
            f"{prefix}length_m": way.length_m if way else None,
            f"{prefix}arrive_s": way.arrive_s if way else None,
            f"{prefix}street_ids": way.street_ids if way else [],
        }
        for way, wkb in zip(ways, shapely.to_wkb(lines, include_srid=True), strict=True)
    ]


def row_of(party: Party) -> Row:
    """An unsaved party's fields as they were given, which spares parsing its geometries."""
    names = (field.attname for field in Party._meta.concrete_fields if not field.primary_key)
    return {name: vars(party)[name] for name in names if name != "plan_id"}


def update_parties(rows: Sequence[Row], names: Sequence[str]) -> None:
    """Set these fields of the parties that the rows' `id` names, in one statement."""
    table, columns = Party._meta.db_table, map(connection.ops.quote_name, names)
    values = json.dumps([{name: row[name] for name in ("id", *names)} for row in rows], default=str)
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {table} SET {', '.join(f'{column} = given.{column}' for column in columns)} "
            f"FROM json_populate_recordset(NULL::{table}, %s) AS given WHERE {table}.id = given.id",
            [values],
        )


def copy_parties(plan: Plan, rows: Sequence[Row]) -> None:
    """Insert by COPY. Party's other fields take their defaults."""
    defaults = {
        field.attname: field.get_default()
        for field in Party._meta.concrete_fields
        if not field.primary_key and field.attname not in rows[0]
    } | {"plan_id": plan.pk}
    ending = "".join(f"\t{_text(value)}" for value in defaults.values()) + "\n"
    text = io.StringIO("".join("\t".join(map(_text, row.values())) + ending for row in rows))
    columns = ", ".join(map(connection.ops.quote_name, [*rows[0], *defaults]))
    with connection.cursor() as cursor:
        cursor.copy_expert(f"COPY {Party._meta.db_table} ({columns}) FROM STDIN", text)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "{" + str(value)[1:-1] + "}"
    if isinstance(value, GEOSGeometry):
        return value.hexewkb.decode()
    return r"\N" if value is None else str(value)
