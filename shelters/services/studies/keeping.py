"""Storing and removing studies."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from django.db import transaction
from django.utils.translation import gettext_noop

from dss.accounts.actors import Actor
from dss.geo import to_lon_lat
from dss.incidents.log import record
from dss.regions.models import Region
from shelters.models import Study


def feature_collection(features: Iterable[tuple[Any, dict[str, Any]]], srid: int) -> dict[str, Any]:
    """From shapes in the region's metres and their properties."""

    def in_degrees(shape: Any) -> Any:
        return shapely.geometry.mapping(
            shapely.transform(shape, lambda xy: np.round(to_lon_lat(xy, srid), 6))
        )

    drawn = [
        {"type": "Feature", "geometry": in_degrees(shape), "properties": about} for shape, about in features
    ]
    return {"type": "FeatureCollection", "features": drawn}


@transaction.atomic
def keep_study(study: Study, actor: Actor) -> Study:
    """It replaces the study of the same kind and name, or the playback of the same plan."""
    Region.objects.select_for_update(no_key=True).get(pk=study.region_id)
    study.region.studies.filter(kind=study.kind, name=study.name, plan=study.plan).delete()
    study.save()
    record(
        study.region, actor, "study.made", gettext_noop("Studied: %(name)s"), name=str(study), study=study.pk
    )
    return study


@transaction.atomic
def remove_study(study: Study, actor: Actor) -> None:
    record(study.region, actor, "study.removed", gettext_noop("Removed the study %(name)s"), name=str(study))
    study.delete()
