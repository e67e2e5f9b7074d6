"""Drafting and confirming alerts. Software may draft one; only a manager confirms it."""

from collections.abc import Iterable, Mapping

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from broadcast.models import Alert
from broadcast.wording import template_texts
from dss.accounts.actors import Actor
from dss.errors import ConflictError
from dss.incidents.log import record
from dss.incidents.models import Incident
from dss.incidents.services import lock_open


def current_alert(incident: Incident) -> Alert | None:
    return incident.alerts.filter(state=Alert.State.CONFIRMED, successor=None).first()


@transaction.atomic
def stage_alert(
    incident: Incident,
    actor: Actor,
    kind: str = Alert.Kind.EVACUATE,
    *,
    texts: Mapping[str, str] | None = None,
    evidence: Iterable[str] = (),
    source: str = "",
) -> Alert:
    """A draft from the kind's template, with `texts` laid over it. It replaces the same source's draft."""
    lock_open(incident)
    if source:
        incident.alerts.filter(state=Alert.State.DRAFT, source=source).update(state=Alert.State.DISCARDED)
    alert = Alert.objects.create(
        incident=incident,
        kind=kind,
        evidence=[str(line) for line in evidence],
        source=source,
        drafted_by=actor.name,
        **(template_texts(incident, kind) | dict(texts or {})),
    )
    record(incident, actor, "alert.staged", gettext_noop("Drafted an alert"), alert=alert.pk)
    return alert


@transaction.atomic
def confirm_alert(alert: Alert, actor: Actor) -> Alert:
    lock_open(alert.incident)
    alert.refresh_from_db(fields=["state"])
    if alert.state != Alert.State.DRAFT:
        raise ConflictError(_("This draft has already been sent, changed or discarded."))
    alert.replaces = current_alert(alert.incident)
    alert.state, alert.confirmed_at, alert.confirmed_by = Alert.State.CONFIRMED, timezone.now(), actor.name
    alert.save()
    record(alert.incident, actor, "alert.confirmed", gettext_noop("Confirmed an alert"), alert=alert.pk)
    return alert


@transaction.atomic
def discard_alert(alert: Alert, actor: Actor) -> None:
    lock_open(alert.incident)
    if not Alert.objects.filter(pk=alert.pk, state=Alert.State.DRAFT).update(state=Alert.State.DISCARDED):
        raise ConflictError(_("This draft has already been sent, changed or discarded."))
    alert.state = Alert.State.DISCARDED
    record(alert.incident, actor, "alert.discarded", gettext_noop("Discarded a draft alert"), alert=alert.pk)
