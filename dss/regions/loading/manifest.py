"""Loading a whole region from its region.toml."""

import tomllib
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from django.contrib.gis.geos import Polygon
from django.db import transaction
from django.utils.text import slugify
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from dss.accounts.actors import SYSTEM, Actor
from dss.errors import InputError
from dss.files import limits
from dss.files.sheet import naming
from dss.files.text import decode
from dss.geo import utm_srid
from dss.incidents import log
from dss.regions.loading.places import check_near, core_bounds
from dss.regions.loading.reading import concatenate, read_rows
from dss.regions.loading.report import LoadReport, TableReport
from dss.regions.loading.rows import Rows, Source
from dss.regions.loading.sections import Section
from dss.regions.loading.shapes import node_rows
from dss.regions.loading.storing import store_rows
from dss.regions.models import Region
from dss.regions.tables import TableSpec, table_specs
from dss.regions.upkeep import check_region, fit_bounds, mark_changed
from dss.registry import highground_apps

REGION_KEYS = {"name": str, "slug": str, "timezone": str, "language": str, "fictional": bool}
EVACUATION_KEYS = ("delay_minutes", "walking_speed_mps")
STREET_KEYS = ("default_width_m", "split_at_crossings")


def load_region(path: Path | str, actor: Actor = SYSTEM) -> LoadReport:
    """Load or replace the region that a region.toml describes, all or nothing."""
    path = Path(path)
    specs = table_specs()
    loaders = {key: load for config in highground_apps() for key, load in config.region_sections().items()}
    with naming(path.name):
        manifest = _read_manifest(path)
        manifest.allow(*REGION_KEYS, "evacuation", *specs, *loaders)
        described = _described_region(manifest)
        sources = {key: [_source(specs[key], part) for part in manifest.sections(key)] for key in specs}
        split = next((s.get("split_at_crossings", bool) for s in manifest.sections("streets")), None)
    reports = {key: TableReport(key) for key in _in_order_of_reference(specs) if sources[key]}
    tables = {
        key: concatenate(specs[key], [read_rows(specs[key], s, described.zone, report) for s in sources[key]])
        for key, report in reports.items()
    }
    with transaction.atomic():
        region = _save_region(described, tables, specs)
        if "streets" in tables:
            tables["streets"] = node_rows(tables["streets"], region.srid, reports["streets"], split)
        for key, rows in tables.items():
            store_rows(region, specs[key], rows, reports[key], reset_other_columns=True)
        fit_bounds(region)
        report = LoadReport(region, reports)
        for key, load in loaders.items():
            for section in manifest.sections(key):
                report.notes += load(region, actor, section)
        for key, spec in specs.items():
            if key not in tables and (count := spec.model.objects.filter(region=region).count()):
                report.notes.append(
                    _("%(table)s: not in this file, so the %(count)d stored rows were kept.")
                    % {"table": key, "count": count}
                )
        mark_changed(region)
        counts = {key: table.stored for key, table in reports.items()}
        log.record(
            region,
            actor,
            "region.loaded",
            gettext_noop("Loaded the region from %(file)s"),
            file=path.name,
            rows=counts,
        )
    return report


def _read_manifest(path: Path) -> Section:
    limits.check_file(path)
    try:
        return Section("", tomllib.loads(decode(path.read_bytes())[0]), path.parent)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(_("This is not valid TOML: %s") % error) from error


def _described_region(manifest: Section) -> Region:
    values = {key: manifest.get(key, kind) for key, kind in REGION_KEYS.items()}
    values["name"] = values["name"] or manifest.require("slug", str)
    values["slug"] = values["slug"] or slugify(values["name"])
    for section in manifest.sections("evacuation"):
        section.allow(*EVACUATION_KEYS)
        values |= {key: section.get(key, float) for key in EVACUATION_KEYS}
    for section in manifest.sections("streets"):
        if "default_width_m" in section.values:
            values["default_width_m"] = section.get("default_width_m", float)
    region = Region(**{key: value for key, value in values.items() if value is not None})
    check_region(region)
    return region


def _source(spec: TableSpec, section: Section) -> Source:
    fields = [column.field for column in spec.all_columns if column.field != "ref"]
    return section.source(constants=fields, also=STREET_KEYS if spec.key == "streets" else ())


def _in_order_of_reference(specs: dict[str, TableSpec]) -> list[str]:
    key_of: dict[Any, str] = {spec.model: key for key, spec in specs.items()}
    order = TopologicalSorter[str]()
    for key, spec in specs.items():
        targets = {spec.model_field(column.field).related_model for column in spec.own_columns}
        order.add(key, *(key_of[model] for model in targets if model in key_of and model is not spec.model))
    return list(order.static_order())


def _save_region(described: Region, tables: dict[str, Rows], specs: dict[str, TableSpec]) -> Region:
    """The region's row, locked, and placed where the first of its layers lies."""
    stored = Region.objects.select_for_update().filter(slug=described.slug).first()
    placed = [
        r.shapes for r in tables.values() if r.shapes is not None and not shapely.is_missing(r.shapes).all()
    ]
    if stored:
        described.pk, described.data_version = stored.pk, stored.data_version
        described.srid, described.bounds = stored.srid, stored.bounds
    if not stored or ("streets" in tables and len(tables["streets"])):
        if not placed:
            raise InputError(
                _("A new region needs at least one layer that says where it is, such as [streets].")
            )
        core = core_bounds(placed[0])
        described.srid = utm_srid(*np.reshape(core, (2, 2)).mean(axis=0))
        described.bounds = Polygon.from_bbox(core)
    for key, rows in tables.items():
        check_near(
            rows, described.bounds.extent, every_row=specs[key].key != "districts" and not specs[key].bulk
        )
    described.save()
    return described
