"""A region's library of tsunami scenarios."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from dss.accounts.actors import Actor
from dss.errors import ConflictError, InputError
from dss.hazards.models import Hazard
from dss.incidents.log import record
from dss.regions.models import Region

if TYPE_CHECKING:
    from dss.hazards.sources import Flooding

RANGES = {"magnitude": (5, 10), "wave_height_m": (0.1, 60)}


def scenarios_of(region: Region) -> QuerySet[Hazard]:
    """Without their heavy shapes."""
    return region.hazards.defer("zone", "coverage", "arrival_raster")


def _lock(region: Region) -> None:
    Region.objects.select_for_update(no_key=True).get(pk=region.pk)


def _check(name: str, sizes: dict[str, float | None]) -> None:
    if not 0 < len(name.strip()) <= 200:
        raise InputError(_("Give the scenario a name of at most 200 characters."), field="name")
    for field, value in sizes.items():
        low, high = RANGES[field]
        if value is not None and not low <= value <= high:
            message = _("`%(key)s` must lie between %(low)g and %(high)g.")
            raise InputError(message % {"key": field, "low": low, "high": high}, field=field)


def _name_is_taken() -> ConflictError:
    return ConflictError(_("A scenario has this name already. Choose another."), field="name")


def _floods_alike(hazard: Hazard, shapes: dict[str, Any]) -> bool:
    raster = hazard.arrival_raster and bytes(hazard.arrival_raster)
    stored = {"zone": hazard.zone, "coverage": hazard.coverage, "arrival_s": hazard.arrival_s}
    return stored | {"arrival_raster": raster} == shapes


@transaction.atomic
def save_scenario(
    region: Region,
    actor: Actor,
    name: str,
    flooding: Flooding,
    *,
    magnitude: float | None = None,
    wave_height_m: float | None = None,
    make_default: bool = False,
    replace: bool = False,
) -> Hazard:
    """Add a scenario, or with `replace` renew the one of that name. A region's first is its default."""
    from dss.regions.loading.areas import to_geos

    sizes = {"magnitude": magnitude, "wave_height_m": flooding.wave_height_m or wave_height_m}
    _check(name, sizes)
    _lock(region)
    shapes = {
        "zone": to_geos(flooding.zone),
        "coverage": to_geos(flooding.coverage),
        "arrival_s": flooding.arrival_s,
        "arrival_raster": flooding.arrival_raster,
    }
    hazard = region.hazards.filter(name=name).first()
    if hazard and not replace:
        raise _name_is_taken()
    if hazard:
        sizes = {field: value or getattr(hazard, field) for field, value in sizes.items()}
        if hazard.incidents.exists() and not _floods_alike(hazard, shapes):
            make_default |= hazard.is_default
            _retire(hazard)
            hazard = None
    hazard = hazard or Hazard(region=region, name=name)
    if make_default or not region.hazards.filter(is_default=True).exists():
        region.hazards.update(is_default=False)
        hazard.is_default = True
    for field, value in (shapes | sizes | {"source": flooding.source}).items():
        setattr(hazard, field, value)
    hazard.save()
    record(
        region, actor, "hazard.saved", gettext_noop("Saved the scenario %(name)s"), name=name, id=hazard.pk
    )
    return hazard


@transaction.atomic
def describe_scenario(
    hazard: Hazard, actor: Actor, *, name: str, magnitude: float | None, wave_height_m: float | None
) -> None:
    """Change what a scenario is called and which quakes it stands for."""
    _check(name, {"magnitude": magnitude, "wave_height_m": wave_height_m})
    if hazard.is_screening and wave_height_m != hazard.wave_height_m:
        message = _("This zone was estimated for its wave height. Add a new scenario for another.")
        raise InputError(message, field="wave_height_m")
    _lock(hazard.region)
    if hazard.region.hazards.filter(name=name).exclude(pk=hazard.pk).exists():
        raise _name_is_taken()
    hazard.name, hazard.magnitude, hazard.wave_height_m = name, magnitude, wave_height_m
    hazard.save(update_fields=["name", "magnitude", "wave_height_m"])
    record(hazard.region, actor, "hazard.changed", gettext_noop("Changed the scenario %(name)s"), name=name)


@transaction.atomic
def set_default_scenario(hazard: Hazard, actor: Actor) -> None:
    _lock(hazard.region)
    hazard.region.hazards.update(is_default=False)
    hazard.is_default = True
    hazard.save(update_fields=["is_default"])
    message = gettext_noop("Made %(name)s the default scenario")
    record(hazard.region, actor, "hazard.changed", message, name=hazard.name)


def _retire(hazard: Hazard) -> None:
    hazard.retired, hazard.is_default = True, False
    hazard.save(update_fields=["retired", "is_default"])


@transaction.atomic
def remove_scenario(hazard: Hazard, actor: Actor) -> None:
    """Take it out of the library. The incidents that used it can still read it."""
    region = hazard.region
    _lock(region)
    if hazard.incidents.filter(closed_at=None).exists():
        raise ConflictError(_("The open incident uses this scenario."))
    if hazard.is_default and region.hazards.exclude(pk=hazard.pk).exists():
        raise ConflictError(_("This is the default scenario. Make another the default first."))
    _retire(hazard)
    record(region, actor, "hazard.removed", gettext_noop("Removed the scenario %(name)s"), name=hazard.name)
