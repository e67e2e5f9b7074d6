"""The exercise's evacuation: people set out, a bridge falls, a shelter fills."""

from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from dss.accounts.actors import Actor
from dss.exercise.steps import Step
from dss.field.models import Report
from dss.field.reports import confirm_report, file_report
from dss.incidents.models import Incident
from dss.regions.models import Street
from routing.closures import closed_streets
from shelters.models import Party
from shelters.services.operations import record_arrival
from shelters.services.planning import make_plan
from shelters.services.summary import current_plan, shelter_fills


def _led_parties(incident: Incident) -> QuerySet[Party]:
    walking = Party.objects.filter(plan=current_plan(incident), group__leader__isnull=False, length_m__gt=0)
    return walking.exclude(group__in=incident.arrivals.values("group")).order_by("arrive_s")


def _set_out(incident: Incident, actor: Actor) -> None:
    if current_plan(incident) is None:
        make_plan(incident, actor)


def _bridge_falls(incident: Incident, actor: Actor) -> None:
    """The one that most leaders are to cross."""
    bridges = Street.objects.filter(region=incident.region, bridge=True).exclude(
        pk__in=closed_streets(incident)
    )
    crossing = {
        bridge: _led_parties(incident).filter(street_ids__contains=[bridge.pk])
        for bridge in bridges.order_by("ref")
    }
    bridge = max(crossing, key=lambda candidate: crossing[candidate].count(), default=None)
    if bridge and (first := crossing[bridge].first()):
        file_report(
            incident,
            Actor.of_link(first.group.leader.link),
            Report.Kind.STREET_BLOCKED,
            bridge.geometry.interpolate_normalized(0.5),
            severity=Report.Severity.HIGH,
            note=gettext("Invented for the drill"),
        )


def _confirm(incident: Incident, actor: Actor) -> None:
    if report := incident.reports.filter(kind=Report.Kind.STREET_BLOCKED, state=Report.State.OPEN).last():
        confirm_report(report, actor)


def _shelter_fills(incident: Incident, actor: Actor) -> None:
    """The busiest. Its first groups are inside, and the next finds no room."""
    for fill in shelter_fills(incident.region, incident):
        coming = list(_led_parties(incident).filter(shelter=fill.shelter))
        if len(coming) > 1:
            inside, turned_away = coming[: len(coming) // 2], coming[len(coming) // 2]
            for party in inside:
                record_arrival(incident, Actor.of_link(party.group.leader.link), party.group)
            witness = Actor.of_link(turned_away.group.leader.link)
            note = gettext("Invented for the drill")
            report = file_report(
                incident, witness, Report.Kind.SHELTER_FULL, fill.shelter.geometry, note=note
            )
            if report.state == Report.State.OPEN:
                confirm_report(report, actor)
            return


STEPS = [
    Step(
        40,
        _("People set out"),
        _(
            "Every group has a shelter or dry ground, and a route. "
            "Click a group to open its leader's phone page."
        ),
        "shelters:evacuation",
        _set_out,
    ),
    Step(
        50,
        _("A bridge falls"),
        _(
            "A leader has reported a fallen bridge and already has a way around. "
            "The others wait for your decision."
        ),
        "shelters:reports",
        _bridge_falls,
    ),
    Step(
        60,
        _("Confirm the report"),
        _(
            "Those who were to cross have new routes, from where they stand. "
            "The bridge is closed for every team."
        ),
        "shelters:reports",
        _confirm,
    ),
    Step(
        70,
        _("A shelter fills up"),
        _("Those inside stay. Those still on their way go elsewhere, without taking anyone's place."),
        "shelters:shelters",
        _shelter_fills,
    ),
]
