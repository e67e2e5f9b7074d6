"""Writing to the outbox, inside the transaction that decides. `broadcast.courier` empties it."""

from django.db.models import Case, F, QuerySet, Value, When

from broadcast.models import Alert, Delivery
from dss.incidents.models import Event

State = Delivery.State


def withdraw(deliveries: QuerySet[Delivery]) -> None:
    """What waits will not be sent, and what is under way will not be tried again."""
    state = Case(When(state=State.QUEUED, then=Value(State.WITHDRAWN)), default=F("state"))
    deliveries.filter(state__in=Delivery.UNFINISHED).update(is_stale=True, state=state)


def withdraw_after_the_incident(event: Event) -> None:
    """An all-clear or a cancellation still goes out, until the next incident begins."""
    waiting = Delivery.objects.filter(channel__region=event.region_id).exclude(alert=None, message=None)
    if event.kind == "incident.closed":
        endings = [Alert.Kind.ALL_CLEAR, Alert.Kind.CANCEL]
        waiting = waiting.exclude(alert__kind__in=endings)
    withdraw(waiting)
