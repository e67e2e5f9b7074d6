"""A plan in its exchange format: one GeoJSON feature for each party."""

import json
from typing import Any

from django.contrib.gis.db.models.functions import AsGeoJSON
from django.db.models import QuerySet

from shelters.models import Party


def plan_features(parties: QuerySet[Party]) -> list[dict[str, Any]]:
    rows = parties.values_list(
        "id",
        "group__ref",
        "people",
        "safe",
        "shelter__ref",
        "arrive_s",
        "length_m",
        "ends_at_edge",
        AsGeoJSON("geometry"),
    )
    return [
        {
            "type": "Feature",
            "id": pk,
            "geometry": line and json.loads(line),
            "properties": {
                "group": group,
                "people": people,
                "shelter": shelter,
                "arrive_s": arrive_s and round(arrive_s, 1),
                "in_time": safe == people,
                "safe": safe,
                "length_m": length_m and round(length_m, 1),
                "ends_at_edge": ends_at_edge,
            },
        }
        for pk, group, people, safe, shelter, arrive_s, length_m, ends_at_edge, line in rows
    ]
