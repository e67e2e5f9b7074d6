"""Serializer fields that several apps need."""

import math
from typing import Any

from django.contrib.gis.geos import Point
from django.utils.translation import gettext as _
from rest_framework import serializers

from dss.geo import WGS84


class FiniteFloat(serializers.FloatField):
    """Python reads "nan" as a number, and no bound catches it."""

    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        if not math.isfinite(value):
            raise serializers.ValidationError(_("A finite number is required."))
        return value


class PlaceSerializer(serializers.Serializer[Any]):
    lon = FiniteFloat(min_value=-180, max_value=180)
    lat = FiniteFloat(min_value=-90, max_value=90)


def take_point(values: dict[str, Any]) -> Point:
    """Take `lon` and `lat` out of validated values, as a point."""
    return Point(values.pop("lon"), values.pop("lat"), srid=WGS84)
