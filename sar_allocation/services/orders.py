"""A manager's decisions: issuing orders, pinning teams, asking for a road to be cleared."""

from django.db import transaction
from django.db.models import F, Sum
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from dss.accounts.actors import Actor
from dss.damage.models import Zone
from dss.errors import ConflictError, InputError
from dss.field.models import Report
from dss.field.reports import file_report
from dss.incidents.log import record
from dss.incidents.models import Incident
from dss.incidents.services import lock_open
from routing.models import Closure
from sar_allocation.models import Base, Dispatch, Order, Pin


def latest_dispatch(incident: Incident | None) -> Dispatch | None:
    return incident.dispatches.first() if incident else None


def issued_dispatch(incident: Incident | None) -> Dispatch | None:
    return incident.dispatches.exclude(issued_at=None).first() if incident else None


def awaits_decision(dispatch: Dispatch) -> bool:
    """False for a proposal that only says to carry on as ordered."""
    if dispatch.issued_at:
        return False
    issued = issued_dispatch(dispatch.incident)
    return (
        not issued or issued.period != dispatch.period or dispatch.orders.filter(kind=Order.Kind.GO).exists()
    )


def dispatch_to_show(incident: Incident | None) -> Dispatch | None:
    """The proposal if it needs a decision, and otherwise the orders in force."""
    latest = latest_dispatch(incident)
    return latest if latest and awaits_decision(latest) else issued_dispatch(incident)


@transaction.atomic
def issue_orders(incident: Incident, actor: Actor, dispatch_id: int) -> Dispatch:
    lock_open(incident)
    dispatch = incident.dispatches.filter(pk=dispatch_id, issued_at=None).first()
    if dispatch is None:
        raise ConflictError(_("Those orders have been issued or replaced. Look at the latest ones."))
    waited_h = max(0, incident.elapsed_s / 3600 - dispatch.at_h)  # teams set out now, not when it was planned
    dispatch.orders.filter(kind=Order.Kind.GO).update(arrives_h=F("arrives_h") + waited_h)
    dispatch.issued_at, dispatch.issued_by, dispatch.at_h = (
        timezone.now(),
        actor.name,
        dispatch.at_h + waited_h,
    )
    dispatch.save(update_fields=["issued_at", "issued_by", "at_h"])
    message = gettext_noop("Issued the rescue orders for period %(period)s")
    record(incident, actor, "rescue.issued", message, period=dispatch.period, dispatch=dispatch.pk)
    return dispatch


@transaction.atomic
def discard_proposal(incident: Incident, actor: Actor) -> None:
    lock_open(incident)
    incident.dispatches.filter(issued_at=None).delete()
    record(incident, actor, "rescue.discarded", gettext_noop("Discarded the proposed rescue orders"))


@transaction.atomic
def pin_teams(zone: Zone, actor: Actor, base: Base, teams: int) -> None:
    """No teams takes the pin away."""
    lock_open(zone.incident)
    elsewhere = Pin.objects.filter(zone__incident=zone.incident, base=base).exclude(zone=zone)
    if teams > (free := max(0, base.teams - (elsewhere.aggregate(n=Sum("teams"))["n"] or 0))):
        message = _("Teams of %(base)s that are not pinned elsewhere: %(free)s.")
        raise InputError(message % {"base": base, "free": free}, field="teams")
    zone.pins.filter(base=base).delete()
    if teams:
        zone.pins.create(base=base, teams=teams)
    message = gettext_noop("Teams of %(base)s pinned to %(zone)s: %(teams)s")
    record(zone.incident, actor, "rescue.pinned", message, base=str(base), zone=zone.name, teams=teams)


def ask_to_clear(closure: Closure, actor: Actor) -> Report:
    """As a field report, which whoever clears roads picks up."""
    return file_report(
        closure.incident,
        actor,
        Report.Kind.CLEAR_ROAD,
        closure.marker,
        severity=Report.Severity.HIGH,
        note=str(closure),
    )
