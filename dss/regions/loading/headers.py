"""Which of a file's columns is which of ours."""

from collections.abc import Collection, Mapping

from django.utils.translation import gettext as _

from dss.errors import InputError
from dss.files.sheet import fold, header_keys, some
from dss.regions.tables import TableSpec

Aliases = dict[str, tuple[str, ...]]

ID_HEADERS = ("id", "ref", "kode", "code", "facility id", "osm id", "uid")
NAME_HEADERS = ("name", "nama", "full name", "nama lengkap", "nama lokasi", "nama tempat", "namobj", "label")
PLACE_HEADERS: Aliases = {
    "lon": (
        "lon",
        "longitude",
        "long",
        "lng",
        "bujur",
        "garis bujur",
        "x",
        "easting",
        "koordinat x",
        "point x",
    ),
    "lat": ("lat", "latitude", "lintang", "garis lintang", "y", "northing", "koordinat y", "point y"),
    "geometry": (
        "geometry",
        "wkt",
        "geom",
        "the geom",
        "geometri",
        "coordinates",
        "koordinat",
        "lat lon",
        "lat long",
    ),
}


def aliases_of(spec: TableSpec) -> Aliases:
    """For each name that `columns` can map, the headers that mean it, the surest first."""
    ref, name, *others = spec.all_columns
    thing = str(spec.model._meta.model_name)
    aliases = {
        "id": (*ID_HEADERS, *ref.aliases, f"{thing} id", f"id {thing}", f"kode {thing}", "feature id"),
        "name": (*NAME_HEADERS, *name.aliases, f"{thing} name", f"nama {thing}"),
    }
    for column in others:
        aliases[column.field] = (
            column.field,
            *column.aliases,
            str(spec.model_field(column.field).verbose_name),
        )
    return aliases | (PLACE_HEADERS if spec.geometry_field else {})


def known_headers(aliases: Aliases, given: Mapping[str, str]) -> set[str]:
    return {fold(header) for headers in (*aliases.values(), given.values()) for header in headers} - {""}


def match_headers(aliases: Aliases, headers: Collection[str], given: Mapping[str, str]) -> dict[str, str]:
    """Our names to the file's headers: first as `given`, then by our own names, then by alias."""
    matched = {}
    for name, wanted in given.items():
        if name not in aliases:
            raise InputError(
                _("`columns` names “%(name)s”, but this table has only: %(names)s.")
                % {"name": name, "names": ", ".join(aliases)}
            )
        found = [header for header in headers if header == wanted] or _fitting(wanted, headers)
        if wanted and not found:
            raise InputError(
                _("There is no column “%(header)s”. The file has: %(headers)s.")
                % {"header": wanted, "headers": some(list(headers), 30)}
            )
        if wanted:
            matched[name] = found[0]
    for rank in range(max(map(len, aliases.values()))):
        for name, names in aliases.items():
            if name in matched or name in given or rank >= len(names):
                continue
            found = _fitting(names[rank], [header for header in headers if header not in matched.values()])
            if len(found) > 1:
                raise InputError(
                    _("Several columns could be %(name)s: %(headers)s. Choose one with `columns`.")
                    % {"name": name, "headers": some(found)}
                )
            if found:
                matched[name] = found[0]
    return matched


def _fitting(alias: str, headers: Collection[str]) -> list[str]:
    key = fold(alias)
    # A shapefile cuts its headers to ten characters.
    return [header for header in headers if key and key in header_keys(header)] or [
        header for header in headers if len(header) == 10 and header.lower() == alias[:10].lower()
    ]
