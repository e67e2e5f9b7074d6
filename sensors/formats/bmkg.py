"""BMKG's quake feeds and its InaTEWS tsunami bulletins."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _

from dss.errors import InputError
from sensors.formats.messages import Level, Message, Notice, Origin, moment, quantity

AGENCY = "BMKG"
# At SIAGA, BMKG already tells local governments to evacuate.
LEVELS = {"AWAS": Level.WARNING, "SIAGA": Level.WARNING, "WASPADA": Level.ADVISORY}
MONTHS = (
    "jan",
    "feb",
    "mar",
    "apr",
    "mei may",
    "jun",
    "jul",
    "agu ags agt aug",
    "sep",
    "okt oct",
    "nov nop",
    "des dec",
)


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value] if value else []


def _degrees(text: Any, field: str, positive: str, negative: str) -> float:
    """From the lettered fields: the order of the bare coordinates differs between feeds."""
    value, side = quantity(text, field), str(text).strip().upper()[-2:]
    if side not in (positive, negative):
        message = _("`%(key)s` should end in %(positive)s or %(negative)s.")
        raise InputError(message % {"key": field, "positive": positive, "negative": negative})
    return -abs(value) if side == negative else value


def _local_time(date: Any, time: Any) -> datetime:
    """Day first, as in "25-04-23" or "04 Okt 2021", and a time such as "03:00:57 WIB"."""
    found = re.fullmatch(r"(\d\d?)[-/ ](\w+)[-/ ](\d\d|\d{4})", str(date).strip())
    if not found:
        return moment(f"{date}T{time}", "date")
    day, month, year = found.groups()
    month = next((str(n) for n, names in enumerate(MONTHS, 1) if month[:3].lower() in names.split()), month)
    return moment(
        f"{year if len(year) == 4 else '20' + year}-{month:0>2}-{day:0>2}T{str(time).strip()}", "date"
    )


def _potential(text: Any) -> bool | None:
    words = str(text).lower()
    return "tidak" not in words if "potensi tsunami" in words else None


def quake_message(quake: Mapping[str, Any]) -> Message:
    stamp = quake.get("DateTime")
    origin = Origin(
        at=moment(stamp, "DateTime") if stamp else _local_time(quake["Tanggal"], quake["Jam"]),
        lon=_degrees(quake["Bujur"], "Bujur", "BT", "BB"),
        lat=_degrees(quake["Lintang"], "Lintang", "LU", "LS"),
        magnitude=quantity(quake["Magnitude"], "Magnitude"),
        depth_km=quantity(quake["Kedalaman"], "Kedalaman") if quake.get("Kedalaman") else None,
        place=str(quake.get("Wilayah") or ""),
    )
    return Message(
        AGENCY,
        identifier=f"{origin.at.timestamp():.0f} {origin.lat} {origin.lon}",
        sent_at=origin.at,
        headline=str(quake.get("Potensi") or ""),
        origin=origin,
        tsunami_potential=_potential(quake.get("Potensi")),
    )


def _notice(area: Mapping[str, Any]) -> Notice:
    # A level that is not one of the three must not make a listed district look unwarned.
    level = LEVELS.get(str(area["level"]).strip().upper(), Level.WATCH)
    try:
        arrival_at = _local_time(area.get("date"), area.get("time"))
    except InputError:
        arrival_at = None
    return Notice(level, (str(area["district"]),), arrival_at=arrival_at)


def bulletin_message(bulletin: Mapping[str, Any]) -> Message:
    info = listed(bulletin["info"])[0]
    headline = str(info.get("headline") or "")
    # PD-4 is the bulletin that ends a warning.
    has_ended = bool(
        re.search(r"PD-?4|(telah|dinyatakan) berakhir", f"{info.get('subject')} {headline}", re.I)
    )
    return Message(
        AGENCY,
        identifier=str(bulletin["identifier"]),
        sent_at=moment(bulletin["sent"], "sent"),
        headline=headline,
        is_actual=str(bulletin["status"]).strip().lower() == "actual",
        origin=Origin(
            at=_local_time(info["date"], info["time"]),
            lon=_degrees(info["longitude"], "longitude", "BT", "BB"),
            lat=_degrees(info["latitude"], "latitude", "LU", "LS"),
            magnitude=quantity(info["magnitude"], "magnitude"),
            depth_km=quantity(info["depth"], "depth") if info.get("depth") else None,
            place=str(info.get("area") or ""),
        ),
        tsunami_potential=_potential(info.get("potential")),
        notices=tuple(dict.fromkeys(map(_notice, listed(info.get("wzarea"))))),
        is_cancellation=has_ended or bulletin.get("msgType") == "Cancel",
    )
