"""The Common Alerting Protocol, versions 1.1 and 1.2."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from django.utils.translation import gettext as _
from pyproj import Geod
from shapely.affinity import translate

from dss.errors import InputError
from sensors.formats.markup import children, first_text, name_of, parse_xml, text_of, texts
from sensors.formats.messages import Level, Message, Notice, Origin, agency_of, moment, quantity

EPICENTRE_KM = 1  # a circle this small marks the quake, and says nothing of who is warned
WIDEST_CIRCLE_KM = 9000
# The first that matches an event's name wins.
LEVEL_WORDS = (
    (r"cancel|all.?clear|berakhir|dicabut|dibatalkan", Level.CANCELLED),
    (r"informa|statement|no (tsunami )?threat", Level.INFORMATION),
    (r"advisory|waspada", Level.ADVISORY),
    (r"watch", Level.WATCH),
    (r"warning|threat|awas|siaga|peringatan", Level.WARNING),
)
LEVEL_BY_SEVERITY = {"Extreme": Level.WARNING, "Severe": Level.WARNING, "Moderate": Level.ADVISORY}


@dataclass(frozen=True)
class Info:
    language: str
    event: str
    headline: str
    description: str
    instruction: str
    urgency: str
    severity: str
    certainty: str
    responses: list[str]
    expires_at: datetime | None
    area: Any  # shapely, in WGS 84; None where there are only names and codes
    area_names: list[str]
    geocodes: list[tuple[str, str]]
    parameters: list[tuple[str, str]]

    @property
    def tsunami_level(self) -> Level | None:
        if not re.search("tsunami|津波|海嘯|海啸", self.event, re.IGNORECASE):
            return None
        if "AllClear" in self.responses:
            return Level.CANCELLED
        named = (level for words, level in LEVEL_WORDS if re.search(words, self.event, re.IGNORECASE))
        return next(named, LEVEL_BY_SEVERITY.get(self.severity, Level.INFORMATION))


@dataclass(frozen=True)
class CapAlert:
    identifier: str
    sender: str
    sent_at: datetime
    status: str
    msg_type: str
    references: list[str]
    infos: list[Info]

    @property
    def is_cancellation(self) -> bool:
        """Tsunami centres cancel with an Update."""
        levels = {info.tsunami_level for info in self.infos}
        return self.msg_type == "Cancel" or levels == {Level.CANCELLED}


def read_cap(content: bytes) -> CapAlert:
    return alert_of(parse_xml(text_of(content)))


def alert_of(root: Element) -> CapAlert:
    if name_of(root) != "alert":
        raise InputError(
            _("This is not a CAP message: its root is <%(name)s>.") % {"name": name_of(root)[:60]}
        )

    def required(name: str) -> str:
        if not (text := first_text(root, name)):
            raise InputError(_("`%(key)s` is missing.") % {"key": name})
        return text

    triples = [reference.split(",") for reference in first_text(root, "references").split()]
    return CapAlert(
        identifier=required("identifier"),
        sender=required("sender"),
        sent_at=moment(required("sent"), "sent"),
        status=required("status").capitalize(),
        msg_type=required("msgType").capitalize(),
        references=[parts[1] if len(parts) > 1 else parts[0] for parts in triples],
        infos=[_info(info) for info in children(root, "info")],
    )


def _pairs(parent: Element, name: str) -> list[tuple[str, str]]:
    return [(first_text(pair, "valueName"), first_text(pair, "value")) for pair in children(parent, name)]


def _info(info: Element) -> Info:
    areas, expires = children(info, "area"), first_text(info, "expires")
    shapes = [_polygon(text) for area in areas for text in texts(area, "polygon")]
    shapes += [_circle(text) for area in areas for text in texts(area, "circle")]
    plain = ("event", "headline", "description", "instruction", "urgency", "severity", "certainty")
    return Info(
        language=first_text(info, "language") or "en-US",
        responses=texts(info, "responseType"),
        expires_at=moment(expires, "expires") if expires else None,
        area=shapely.orient_polygons(shapely.union_all(shapes)) if shapes else None,
        area_names=[name for area in areas for name in texts(area, "areaDesc")],
        geocodes=[pair for area in areas for pair in _pairs(area, "geocode")],
        parameters=_pairs(info, "parameter"),
        **{name: first_text(info, name) for name in plain},
    )


def _points(text: str, field: str) -> list[tuple[float, float]]:
    """CAP writes latitude first."""
    points = []
    for pair in re.sub(r"\s*,\s*", ",", text).split():
        try:
            lat, lon = map(float, pair.split(","))
        except ValueError:
            lat = lon = np.nan
        if not (abs(lat) <= 90 and abs(lon) <= 360):
            message = _("`%(key)s` holds “%(text)s”, which is not latitude,longitude.")
            raise InputError(message % {"key": field, "text": pair[:60]})
        points.append((lon, lat))
    return points


def _polygon(text: str) -> Any:
    points = _points(text, "polygon")
    return _ring(points) if len(set(points)) > 2 else shapely.MultiPoint(points).convex_hull


def _circle(text: str) -> Any:
    centre, _space, radius = re.sub(r"\s*,\s*", ",", " ".join(text.split())).partition(" ")
    (lon, lat), radius_km = (
        _points(centre, "circle")[0],
        min(quantity(radius or 0, "circle"), WIDEST_CIRCLE_KM),
    )
    if radius_km <= 0:
        return shapely.Point(lon, lat)
    bearings = np.arange(0, 360, 5.0)
    same = np.ones_like(bearings)
    lons, lats, _back = Geod(ellps="WGS84").fwd(lon * same, lat * same, bearings, radius_km * 1000 * same)
    return _ring(np.column_stack([lons, lats]))


def _ring(points: Any) -> Any:
    """A valid area, cut in two if it crosses the date line."""
    lons, lats = np.array(points).T
    if np.abs(lons).min() < 180:
        lons = np.unwrap(lons, period=360)
    area = shapely.make_valid(shapely.Polygon(np.column_stack([lons, lats])), method="structure")
    if np.abs(lons).max() <= 180:
        return area
    pieces = [translate(area, turn) & shapely.box(-180, -90, 180, 90) for turn in (-360, 0, 360)]
    return shapely.union_all([piece for piece in pieces if piece.area])


def _origin(info: Info) -> Origin | None:
    """Tsunami centres and the USGS put the quake in parameters. Unreadable ones must not lose a warning."""
    values = dict(info.parameters)
    when = values.get("EventOriginTime") or values.get("EventTime")
    magnitude = values.get("EventPreliminaryMagnitude") or values.get("Magnitude")
    depth = values.get("EventDepth") or values.get("Depth")
    try:
        if values.get("EventLatLon"):
            lon, lat = _points(values["EventLatLon"].split()[0], "EventLatLon")[0]
        elif info.area is not None and _is_epicentre(info.area):
            lon, lat = info.area.centroid.coords[0]
        else:
            return None
        km_per_unit = 1.609 if depth and re.match(r"[\d.\s]+mi", depth) else 1
        depth_km = quantity(depth, "depth") * km_per_unit if depth else None
        place = values.get("EventLocationName") or next(iter(info.area_names), "")
        return Origin(moment(when, "time"), lon, lat, quantity(magnitude, "magnitude"), depth_km, place)
    except InputError:
        return None


def _is_epicentre(area: Any) -> bool:
    _west, south, _east, north = area.bounds
    return bool((north - south) * 110 <= 2.1 * EPICENTRE_KM and area.envelope.length < 0.2)


def _notices(info: Info) -> list[Notice]:
    if (level := info.tsunami_level) is None:
        return []
    names = (*info.area_names, *(code for _scheme, code in info.geocodes))
    area = None if info.area is None or _is_epicentre(info.area) else info.area
    notices = [Notice(level, names, area, expires_at=info.expires_at)]
    for name, value in info.parameters:
        if name == "predictedArrivalTime" and len(parts := value.split(";")) > 1:
            try:
                arrival_at = moment(parts[1], name)
            except InputError:
                continue
            # A forecast point is listed whether or not it is under the warning.
            notices.append(Notice(Level.INFORMATION, (parts[0].strip('"'),), arrival_at=arrival_at))
    return notices


def message_of(alert: CapAlert) -> Message:
    return Message(
        agency=agency_of(alert.sender),
        identifier=alert.identifier,
        sent_at=alert.sent_at,
        headline=next((info.headline or info.event for info in alert.infos), ""),
        is_actual=alert.status == "Actual" and alert.msg_type in ("Alert", "Update", "Cancel"),
        origin=next(filter(None, map(_origin, alert.infos)), None),
        notices=tuple(notice for info in alert.infos for notice in _notices(info)),
        references=tuple(alert.references),
        is_cancellation=alert.is_cancellation,
    )
