"""Writing to the outbox, inside the transaction that decides. `broadcast.courier` empties it."""

from django.db.models import Case, F, QuerySet, Value, When

from broadcast.models import Delivery


def withdraw(deliveries: QuerySet[Delivery]) -> None:
    """What waits will not be sent, and what is under way will not be tried again."""
    deliveries.filter(state__in=Delivery.UNFINISHED).update(
        is_stale=True,
        state=Case(
            When(state=Delivery.State.QUEUED, then=Value(Delivery.State.WITHDRAWN)), default=F("state")
        ),
    )


def replace_threads(threads: list[str], deliveries: list[Delivery]) -> None:
    withdraw(Delivery.objects.filter(thread__in=threads))
    Delivery.objects.bulk_create(deliveries)
