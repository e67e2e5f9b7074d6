"""Changes to single rows of a region's tables."""

import secrets
from typing import Any

from django.contrib.gis.geos import GEOSGeometry
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from dss.accounts.actors import Actor
from dss.errors import ConflictError, InputError
from dss.incidents import log
from dss.regions.editing import fitted_geometry, join_to_streets
from dss.regions.loading.storing import rule_in_words
from dss.regions.models import Region, RegionRecord, Street
from dss.regions.tables import TableSpec
from dss.regions.upkeep import first_fault, mark_changed


@transaction.atomic
def save_record(
    region: Region, actor: Actor, spec: TableSpec, values: dict[str, Any], record: Any = None
) -> Any:
    """Add a row, or change `record`. `values` are by model field; a missing `ref` is made up."""
    mark_changed(region)
    is_new = record is None
    values = dict(values)
    ref = str(values.pop("ref", "") or "").strip() or (secrets.token_hex(4) if is_new else record.ref)
    holder = spec.model.with_retired.filter(region=region, ref=ref).first()
    if holder and holder != record and not (is_new and holder.retired):
        raise ConflictError(_("Another row already has the id “%(id)s”.") % {"id": ref}, field="ref")
    if is_new:
        record = spec.model(region=region)
        if holder:  # it comes back under its old key, so that past incidents still point at it
            record.pk, record._state.adding = holder.pk, False
    else:
        record.refresh_from_db()
    record.ref = ref
    for name, value in values.items():
        if isinstance(value, RegionRecord) and value.region_id != region.pk:
            raise InputError(_("That belongs to another region."), field=name)
        if name == "geometry" and isinstance(value, GEOSGeometry):
            value = fitted_geometry(region, spec, value)
        setattr(record, name, value)
    _check_record(spec, record)
    if isinstance(record, Street) and "geometry" in values:
        join_to_streets(record)
    record.save()
    if spec.after_change:
        spec.after_change(region)
        record.refresh_from_db()
    message = (
        gettext_noop("Added %(name)s to %(table)s")
        if is_new
        else gettext_noop("Changed %(name)s in %(table)s")
    )
    log.record(
        region,
        actor,
        "record.saved",
        message,
        table=spec.key,
        ref=ref,
        name=str(record),
        fields=sorted(values),
    )
    return record


@transaction.atomic
def retire_record(region: Region, actor: Actor, spec: TableSpec, record: RegionRecord) -> None:
    """Take a row out of its table. Past incidents keep it."""
    _set_retired(region, spec, record, retired=True)
    message = gettext_noop("Removed %(name)s from %(table)s")
    log.record(region, actor, "record.retired", message, table=spec.key, ref=record.ref, name=str(record))


@transaction.atomic
def restore_record(region: Region, actor: Actor, spec: TableSpec, record: RegionRecord) -> None:
    _set_retired(region, spec, record, retired=False)
    message = gettext_noop("Put %(name)s back in %(table)s")
    log.record(
        region, actor, "record.saved", message, table=spec.key, ref=record.ref, name=str(record), fields=[]
    )


def _set_retired(region: Region, spec: TableSpec, record: RegionRecord, retired: bool) -> None:
    mark_changed(region)
    record.retired = retired
    record.save(update_fields=["retired"])
    if spec.after_change:
        spec.after_change(region)


def _check_record(spec: TableSpec, record: RegionRecord) -> None:
    fields = record._meta.concrete_fields
    # Django would refuse an empty value in a field that is nullable or has a default but is not `blank`.
    unchecked = [
        field.name
        for field in fields
        if (value := getattr(record, field.attname)) in (None, "", [], {})
        and (field.null if value is None else field.has_default())
    ]
    try:
        record.clean_fields(exclude=unchecked)
        record.clean()
    except ValidationError as error:
        raise first_fault(error) from error
    for column in spec.all_columns:
        if column.required and getattr(record, column.field) in (None, ""):
            raise InputError(_("%(header)s is empty.") % {"header": column.field}, field=column.field)
    for constraint in record._meta.constraints:
        try:
            constraint.validate(type(record), record)  # type: ignore[attr-defined]
        except ValidationError as error:
            raise InputError(rule_in_words(constraint)) from error
    if spec.validate:
        spec.validate(record)
