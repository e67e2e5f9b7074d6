"""Taking in agencies' messages: one quake however many report it, and what each message starts."""

import hashlib
from collections.abc import Iterable
from datetime import timedelta

from django.contrib.gis.geos import Point
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from dss.geo import WGS84
from dss.regions.models import Region
from sensors.formats.messages import Level, Message, Notice, Origin
from sensors.models import Bulletin, Evidence, Quake, Rules, Threat
from sensors.services import evidence, warning
from sensors.services.rules import concerns, is_future, is_old, km_between, km_from, locked_rules

Outcome = Bulletin.Outcome

# How far two agencies' first reports of one quake can lie apart.
SAME_QUAKE_WITHIN = timedelta(seconds=30)
SAME_QUAKE_KM = 200
SAME_QUAKE_MAGNITUDES = 1.5
KEPT_FOR = timedelta(days=90)


def _digest(message: Message) -> str:
    notices = [(n.level, n.names, n.arrival_at, n.area and n.area.wkb_hex) for n in message.notices]
    said = (message.agency, message.identifier, message.origin, message.tsunami_potential, notices)
    return hashlib.sha256(ascii((said, message.is_actual, message.is_cancellation)).encode()).hexdigest()


def _storable(text: str, length: int) -> str:
    return text.replace("\0", "").encode(errors="replace").decode()[:length]


@transaction.atomic
def take_messages(region: Region, messages: Iterable[Message]) -> list[Bulletin]:
    """Store the unseen ones and act on them, newest first, so that what they replace starts nothing."""
    rules = locked_rules(region)
    unseen = {_digest(message): message for message in messages}
    for digest in region.bulletins.filter(digest__in=unseen).values_list("digest", flat=True):
        del unseen[digest]
    newest_first = sorted(unseen.items(), key=lambda pair: pair[1].sent_at, reverse=True)
    return [_take(rules, message, digest) for digest, message in newest_first]


def _take(rules: Rules, message: Message, digest: str) -> Bulletin:
    bulletin = Bulletin(
        region=rules.region,
        agency=_storable(message.agency, 100),
        identifier=_storable(message.identifier, 500),
        digest=digest,
        references=[_storable(reference, 500) for reference in message.references],
        sent_at=message.sent_at,
        headline=_storable(message.headline, 1000),
        magnitude=message.origin.magnitude if message.origin else None,
        tsunami_potential=message.tsunami_potential,
        is_actual=message.is_actual,
    )
    bulletin.quake = _quake_of(bulletin, message.origin)
    ours = [notice for notice in message.notices if concerns(rules, notice)]
    bulletin.outcome, found = _weigh(rules, message, bulletin, ours)
    bulletin.save()
    for piece in found:
        piece.bulletin, piece.quake = bulletin, bulletin.quake
    if bulletin.outcome == Outcome.CANCELLATION:
        _withdraw(bulletin)
    elif found:
        _replaced_evidence(bulletin).filter(kind__in=[piece.kind for piece in found]).delete()
        warning.warn_for_real(rules, found)
    return bulletin


def _same_agency(bulletin: Bulletin) -> QuerySet[Bulletin]:
    return bulletin.region.bulletins.filter(agency=bulletin.agency, is_actual=bulletin.is_actual)


def _earlier_versions(bulletin: Bulletin) -> QuerySet[Bulletin]:
    return _same_agency(bulletin).filter(identifier__in=[bulletin.identifier, *bulletin.references])


def _quake_of(bulletin: Bulletin, origin: Origin | None) -> Quake | None:
    earlier = _earlier_versions(bulletin).exclude(quake=None).first()
    quake = earlier.quake if earlier else None
    if origin is None:
        return quake
    region, epicentre = bulletin.region, Point(origin.lon, origin.lat, srid=WGS84)
    if quake is None or abs(quake.at - origin.at) > 4 * SAME_QUAKE_WITHIN:
        near_in_time = region.quakes.filter(
            is_actual=bulletin.is_actual,
            at__range=(origin.at - SAME_QUAKE_WITHIN, origin.at + SAME_QUAKE_WITHIN),
        )
        alike = [
            known
            for known in near_in_time
            if km_between(known.epicentre, epicentre) <= SAME_QUAKE_KM
            and abs(known.magnitude - origin.magnitude) <= SAME_QUAKE_MAGNITUDES
        ]
        quake = min(alike, key=lambda known: abs(known.at - origin.at), default=None)
    if quake is None:
        quake = Quake(region=region, is_actual=bulletin.is_actual)
    else:
        replaced = _earlier_versions(bulletin).filter(sent_at__lt=bulletin.sent_at)
        if quake.bulletins.exclude(pk__in=replaced).filter(magnitude__gte=origin.magnitude).exists():
            return quake
    quake.at, quake.epicentre, quake.magnitude = origin.at, epicentre, origin.magnitude
    quake.depth_km, quake.place = origin.depth_km, _storable(origin.place, 300)
    quake.distance_km = km_from(region, epicentre)
    quake.save()
    return quake


def _weigh(
    rules: Rules, message: Message, bulletin: Bulletin, ours: list[Notice]
) -> tuple[str, list[Evidence]]:
    if not message.is_actual:
        return Outcome.TEST, []
    levels = {notice.level for notice in ours}
    if message.is_cancellation or (Level.CANCELLED in levels and max(levels) <= Level.INFORMATION):
        return Outcome.CANCELLATION, []
    if is_future(message.sent_at) or (message.origin and is_future(message.origin.at)):
        return Outcome.FUTURE, []
    warned = _agency_warning(rules, message, ours)
    why_not, nearby = _nearby_quake(rules, message)
    if warned is None and nearby is None:
        if is_old(rules, message.sent_at) or max(levels, default=0) > Level.INFORMATION:
            return Outcome.OLD, []
        is_for_others = any(notice.level > Level.INFORMATION for notice in message.notices)
        return Outcome.DISTANT if is_for_others else why_not, []
    if _is_overtaken(bulletin, names_us=warned is not None):
        return Outcome.OVERTAKEN, []
    found = [piece for piece in (nearby, warned) if piece]
    if warned is None and message.tsunami_potential is False:
        found.append(evidence.doubt(bulletin.agency, has_cancelled=False))
    elif warned or message.tsunami_potential:
        _open_evidence(bulletin).filter(kind=Evidence.Kind.DOUBT, quake=bulletin.quake).delete()
    return Outcome.EVIDENCE, found


def _agency_warning(rules: Rules, message: Message, ours: list[Notice]) -> Evidence | None:
    now, origin = timezone.now(), message.origin
    current = [notice for notice in ours if not (notice.expires_at and notice.expires_at < now)]
    level = max((notice.level for notice in current), default=Level.INFORMATION)
    arrival_at = min((notice.arrival_at for notice in current if notice.arrival_at), default=None)
    is_still_coming = arrival_at is not None and arrival_at > now
    if level <= Level.INFORMATION or (is_old(rules, message.sent_at) and not is_still_coming):
        return None
    return evidence.agency_warning(message.agency, level, arrival_at, origin.magnitude if origin else None)


def _nearby_quake(rules: Rules, message: Message) -> tuple[str, Evidence | None]:
    """The evidence, or why there is none."""
    origin = message.origin
    if origin is None:
        return Outcome.UNRELATED, None
    if is_old(rules, origin.at):
        return Outcome.OLD, None
    distance_km = km_from(rules.region, Point(origin.lon, origin.lat))
    if distance_km > rules.max_distance_km:
        return Outcome.DISTANT, None
    is_strong = origin.magnitude >= rules.min_magnitude and (origin.depth_km or 0) <= rules.max_depth_km
    if not (is_strong or message.tsunami_potential):
        return Outcome.WEAK, None
    found = evidence.strong_quake(
        message.agency, origin.at, origin.magnitude, distance_km, message.tsunami_potential
    )
    return Outcome.EVIDENCE, found


def _is_overtaken(bulletin: Bulletin, names_us: bool) -> bool:
    """Its agency has since replaced or cancelled it, or a manager has ended its incident."""
    later = Q(references__contains=[bulletin.identifier]) | Q(identifier=bulletin.identifier)
    successors = _same_agency(bulletin).filter(later, sent_at__gt=bulletin.sent_at)
    if successors.filter(outcome__in=[Outcome.EVIDENCE, Outcome.CANCELLATION, Outcome.WEAK]).exists():
        return True
    if bulletin.quake is None:
        return False
    cancellations = _same_agency(bulletin).filter(quake=bulletin.quake, outcome=Outcome.CANCELLATION)
    if cancellations.filter(**{"sent_at__gte": bulletin.sent_at} if names_us else {}).exists():
        return True
    dealt_with = bulletin.quake.evidence.exclude(threat__incident__closed_at=None)
    return (dealt_with.filter(kind=Evidence.Kind.WARNING) if names_us else dealt_with).exists()


def _open_evidence(bulletin: Bulletin) -> QuerySet[Evidence]:
    return Evidence.objects.filter(
        threat__incident=warning.actual_incident(bulletin.region), source=bulletin.agency, is_withdrawn=False
    )


def _replaced_evidence(bulletin: Bulletin) -> QuerySet[Evidence]:
    return _open_evidence(bulletin).filter(bulletin__identifier__in=bulletin.references)


def _withdraw(cancellation: Bulletin) -> None:
    about = Q(bulletin__identifier__in=cancellation.references)
    if cancellation.quake:
        about |= Q(quake=cancellation.quake, bulletin__sent_at__lte=cancellation.sent_at)
    if withdrawn := list(_open_evidence(cancellation).filter(about).exclude(kind=Evidence.Kind.DOUBT)):
        doubt = evidence.doubt(cancellation.agency, has_cancelled=True)
        doubt.bulletin, doubt.quake = cancellation, cancellation.quake
        warning.cast_doubt(Threat.objects.get(pk=withdrawn[0].threat_id), withdrawn, doubt)


def forget_old_bulletins() -> None:
    Bulletin.objects.filter(received_at__lt=timezone.now() - KEPT_FOR, evidence=None).delete()
    Quake.objects.filter(bulletins=None, evidence=None).delete()
