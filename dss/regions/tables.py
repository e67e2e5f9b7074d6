"""Descriptions of a region's tables. One description drives loading, the API, editing and export."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from dss.regions.models import RegionRecord
from dss.registry import highground_apps

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Column:
    """A model field as files know it. Its type, choices and default come from the model."""

    field: str
    aliases: tuple[str, ...] = ()  # other headers that mean it, English and Indonesian
    required: bool = False


@dataclass(frozen=True)
class TableSpec:
    """Every table also has `id` (the model's `ref`), `name`, and the model's `geometry` if it has one."""

    key: str  # its section in region.toml and its place in URLs
    label: StrOrPromise
    model: type[RegionRecord]
    columns: tuple[Column, ...] = ()


def table_specs() -> dict[str, TableSpec]:
    return {spec.key: spec for config in highground_apps() for spec in config.tables()}
