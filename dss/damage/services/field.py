"""What the field has seen and done: reports that replace estimates, and people brought out."""

import numpy as np
from django.contrib.gis.db.models.functions import GeometryDistance
from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from dss.accounts.actors import Actor
from dss.damage.models import Level, Observation, Rescue, Site, Zone
from dss.damage.services.zones import zones_at
from dss.errors import InputError
from dss.field.models import Report
from dss.geo import points_to_metres
from dss.incidents.log import record
from dss.incidents.models import Event
from dss.incidents.services import lock_open

SAME_SITE_M = 30
LEVEL_OF_SEVERITY: dict[str, Level] = {
    Report.Severity.LOW: Level.LIGHT,
    Report.Severity.MEDIUM: Level.MODERATE,
    Report.Severity.HIGH: Level.HEAVY,
}


def _site_of(report: Report) -> Site:
    incident = report.incident
    if nearest := incident.sites.order_by(GeometryDistance("place", report.place), "pk").first():
        here, there = points_to_metres([report.place, nearest.place], incident.region.srid)
        if np.hypot(*(here - there)) <= SAME_SITE_M:
            return nearest
    zone = zones_at(incident, np.array([report.place.coords]))[0]
    return incident.sites.create(key=f"report {report.pk}", zone=zone, place=report.place)


def _take_latest_word(site: Site) -> None:
    reports = Report.objects.filter(observation__site=site).exclude(state=Report.State.DISMISSED)
    site.reported_level = site.reported_trapped = None
    for report in reports.order_by("pk"):
        if report.kind == Report.Kind.DAMAGE:
            site.reported_level = LEVEL_OF_SEVERITY[report.severity]
        elif report.people != 0:
            site.reported_level = Level.HEAVY
        # A report that gives no number means at least one person, and takes none away from an earlier count.
        if report.kind == Report.Kind.TRAPPED or report.people:
            freed = site.rescues.filter(at__lt=report.created_at).aggregate(n=Sum("people"))["n"] or 0
            at_least_one = max(site.reported_trapped or 0, freed + 1)
            site.reported_trapped = at_least_one if report.people is None else freed + report.people
    site.save(update_fields=["reported_level", "reported_trapped"])


def follow_report(event: Event) -> None:
    """A report counts from the moment it is filed until it is dismissed."""
    if event.data["report_kind"] not in (Report.Kind.TRAPPED, Report.Kind.DAMAGE):
        return
    report = Report.objects.get(pk=event.data["report"])
    observation, _is_new = Observation.objects.get_or_create(
        report=report, defaults={"site": lambda: _site_of(report)}
    )
    site = observation.site
    _take_latest_word(site)
    message = gettext_noop("Updated the damage at %(name)s")
    record(
        report.incident,
        event.actor,
        "damage.reported",
        message,
        name=str(site),
        site=site.pk,
        report=report.pk,
    )


@transaction.atomic
def record_rescue(zone: Zone, actor: Actor, people: int, site: Site | None = None) -> Rescue:
    lock_open(zone.incident)
    if people < 1:
        raise InputError(_("Count at least one person."), field="people")
    rescue = zone.rescues.create(site=site, people=people, by=actor.name)
    message = gettext_noop("Brought out in %(name)s: %(people)s")
    record(zone.incident, actor, "damage.rescued", message, name=zone.name, zone=zone.pk, people=people)
    return rescue


@transaction.atomic
def withdraw_rescue(rescue: Rescue, actor: Actor) -> None:
    zone = rescue.zone
    lock_open(zone.incident)
    rescue.delete()
    message = gettext_noop("Took back a count of %(people)s brought out in %(name)s")
    record(
        zone.incident, actor, "damage.rescued", message, name=zone.name, zone=zone.pk, people=rescue.people
    )
