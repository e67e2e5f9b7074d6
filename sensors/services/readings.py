"""Taking in a station's readings, and running the detector over them."""

import hashlib
import math
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from django.db import connection, transaction
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext_noop

from dss.accounts.actors import SYSTEM, Actor
from dss.incidents.log import record
from sensors.engine import detection
from sensors.models import Reading, Station, StationState, Verdict
from sensors.services import evidence
from sensors.services.rules import CLOCK_TOLERANCE, is_old, km_from, locked_rules, rules_of
from sensors.services.warning import warn_for_real

TOKEN_PREFIX = "hgs_"
MEMORY = timedelta(seconds=detection.MEMORY_S)
KEPT_FOR = timedelta(days=60)
# Over 5 km of water. Real paths are shallower and slower, so an arrival estimated with this is early.
FASTEST_WAVE_MPS = 220
_LOG_LINES = {
    Verdict.Kind.SEISMIC: gettext_noop("%(station)s felt the sea floor shake"),
    Verdict.Kind.FAULT: gettext_noop("%(station)s gave faulty readings"),
}


@dataclass(frozen=True)
class Intake:
    stored: int
    repeated: int
    missing: int
    in_the_future: int
    verdicts: list[Verdict]


def moment_of(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


@transaction.atomic
def issue_token(station: Station, actor: Actor) -> str:
    """Shown this once. It ends the station's earlier token."""
    token = TOKEN_PREFIX + secrets.token_urlsafe(32)
    StationState.objects.update_or_create(station=station, defaults={"token_digest": _digest(token)})
    record(
        station.region,
        actor,
        "station.token",
        gettext_noop("Made a new token for %(station)s"),
        station=str(station),
    )
    return token


def station_of_token(token: str) -> Station | None:
    return Station.objects.select_related("region").filter(state__token_digest=_digest(token)).first()


@transaction.atomic
def take_readings(
    station: Station, times_s: Sequence[float], levels_m: Sequence[float], *, are_made_up: bool = False
) -> Intake:
    """In any order; NaN is missing. For a time that is already stored, the first value stands."""
    latest_s = (timezone.now() + CLOCK_TOLERANCE).timestamp()
    at_s, level_m = detection.tidy(times_s, levels_m)
    missing = sum(map(math.isnan, levels_m))
    in_the_future = int((at_s > latest_s).sum())
    StationState.objects.get_or_create(station=station)
    state = StationState.objects.select_for_update().get(station=station)
    if state.is_simulated and not are_made_up:
        _end_simulation(state)
    with connection.cursor() as cursor:
        cursor.execute(
            """
            WITH added AS (
                INSERT INTO sensors_reading (station_id, at, level_m)
                SELECT %s, to_timestamp(at_s), level_m
                FROM unnest(%s::float8[], %s::float8[]) AS new (at_s, level_m)
                ON CONFLICT DO NOTHING RETURNING at
            ) SELECT count(*), min(at), max(at) FROM added
            """,
            [station.pk, at_s[at_s <= latest_s].tolist(), level_m[at_s <= latest_s].tolist()],
        )
        stored, first, last = cursor.fetchone()
    verdicts = _detect(station, state, first, last) if stored else []
    for verdict in verdicts:
        _act_on(verdict, state)
    return Intake(stored, len(times_s) - missing - in_the_future - stored, missing, in_the_future, verdicts)


def _end_simulation(state: StationState) -> None:
    """Someone is trying their own readings on a demo station, and the made-up tide would garble them."""
    state.station.readings.all().delete()
    state.is_simulated, state.last_reading_at = False, None
    state.save()


def analysis_of(station: Station, start: datetime, end: datetime) -> detection.Analysis:
    """Right from `start` to `end`. It also holds the earlier readings that the detector looks back on."""
    with connection.cursor() as cursor:
        cursor.execute(
            """
            SELECT array_agg(date_part('epoch', at)), array_agg(level_m)
            FROM sensors_reading WHERE station_id = %s AND at BETWEEN %s AND %s
            """,
            [station.pk, start - MEMORY, end],
        )
        times_s, levels_m = cursor.fetchone()
    return detection.analyse(times_s or [], levels_m or [], station.threshold_m)


def _detect(station: Station, state: StationState, first: datetime, last: datetime) -> list[Verdict]:
    """A late reading can complete a wave among later ones, so those are judged again too."""
    analysis = analysis_of(station, first, last + MEMORY)
    state.last_reading_at = max(last, state.last_reading_at or last)
    if last + MEMORY >= state.last_reading_at:
        state.is_broken = analysis.is_broken
        state.last_fault_at = moment_of(analysis.last_fault_s) if analysis.last_fault_s else None
    state.save(update_fields=["last_reading_at", "is_broken", "last_fault_at"])

    fresh = []
    for found in analysis.verdicts:
        at, quiet = moment_of(found.at_s), timedelta(seconds=detection.QUIET_BEFORE_S[found.kind])
        already = station.verdicts.filter(kind=found.kind, at__range=(at - quiet, at + quiet))
        if at >= first and not (already if found.is_coarse else already.filter(is_coarse=False)).exists():
            values = {"amplitude_m": found.amplitude_m, "is_coarse": found.is_coarse}
            fresh.append(station.verdicts.update_or_create(kind=found.kind, at=at, defaults=values)[0])
    return fresh


def lead_seconds(station: Station) -> float:
    if station.lead_minutes is not None:
        return station.lead_minutes * 60
    return km_from(station.region, station.geometry) * 1000 / FASTEST_WAVE_MPS


def _act_on(verdict: Verdict, state: StationState) -> None:
    station, region = verdict.station, verdict.station.region
    if verdict.kind != Verdict.Kind.TSUNAMI:
        if not is_old(rules_of(region), verdict.at):
            record(
                region,
                SYSTEM,
                f"station.{verdict.kind}",
                _LOG_LINES[Verdict.Kind(verdict.kind)],
                station=str(station),
            )
        return
    rules, lead_s = locked_rules(region), lead_seconds(station)
    # A wave seen far out is news for as long as it is still on its way.
    is_past = is_old(rules, verdict.at) and verdict.at + timedelta(seconds=lead_s) < timezone.now()
    if not (is_past or state.is_simulated):
        source = f"station {station.ref}"
        warn_for_real(
            rules,
            [evidence.wave(source, str(station), verdict.amplitude_m, verdict.is_coarse, verdict.at, lead_s)],
        )


def forget_old_readings() -> None:
    """Counted from each station's latest reading, so that an uploaded old record stays."""
    for state in StationState.objects.exclude(last_reading_at=None).annotate(
        cut=F("last_reading_at") - KEPT_FOR
    ):
        Reading.objects.filter(station_id=state.station_id, at__lt=state.cut).delete()
