"""Pieces of evidence, not yet saved, each with the sentence that a manager reads."""

from datetime import datetime, timedelta

from django.utils.translation import gettext_noop

from sensors.formats.messages import Level
from sensors.models import Evidence

# A wave further off than this leaves time to watch it before emptying a city.
WATCH_BEYOND = timedelta(hours=3)
_AGENCY_SENTENCES = {
    Level.WARNING: gettext_noop("%(agency)s has put this coast under a tsunami warning."),
    Level.ADVISORY: gettext_noop("%(agency)s has put this coast under a tsunami advisory."),
    Level.WATCH: gettext_noop("%(agency)s has put this coast under a tsunami watch."),
}


def strong_quake(
    agency: str, at: datetime, magnitude: float, distance_km: float, potential: bool | None
) -> Evidence:
    return Evidence(
        kind=Evidence.Kind.QUAKE,
        source=agency,
        level=Level.WARNING,
        message=(
            gettext_noop(
                "%(agency)s reports magnitude %(magnitude).1f, %(km)d km away, able to raise a tsunami."
            )
            if potential
            else gettext_noop("%(agency)s reports magnitude %(magnitude).1f, %(km)d km away.")
        ),
        data={"agency": agency, "magnitude": magnitude, "km": round(distance_km)},
        magnitude=magnitude,
        nearby_quake_at=at,
    )


def agency_warning(
    agency: str, level: Level, arrival_at: datetime | None, magnitude: float | None
) -> Evidence:
    return Evidence(
        kind=Evidence.Kind.WARNING,
        source=agency,
        level=level,
        message=_AGENCY_SENTENCES[level],
        data={"agency": agency},
        magnitude=magnitude,
        arrival_at=arrival_at,
    )


def doubt(agency: str, *, has_cancelled: bool) -> Evidence:
    return Evidence(
        kind=Evidence.Kind.DOUBT,
        source=agency,
        level=Level.INFORMATION,
        message=(
            gettext_noop("%(agency)s has cancelled its message.")
            if has_cancelled
            else gettext_noop("%(agency)s says that this quake cannot raise a tsunami.")
        ),
        data={"agency": agency},
    )


def wave(
    source: str, name: str, amplitude_m: float, is_coarse: bool, at: datetime, lead_s: float | None
) -> Evidence:
    lead = timedelta(seconds=lead_s or 0)
    return Evidence(
        kind=Evidence.Kind.WAVE,
        source=source,
        level=Level.WATCH if is_coarse or lead > WATCH_BEYOND else Level.WARNING,
        message=(
            gettext_noop(
                "%(station)s is %(cm)d cm off the tide, in readings too far apart to be sure of a wave."
            )
            if is_coarse
            else gettext_noop("%(station)s measures a tsunami: %(cm)d cm off the tide so far.")
        ),
        data={"station": name, "cm": round(amplitude_m * 100)},
        arrival_at=None if lead_s is None else at + lead,
    )
