"""Writing the event log, which is also how a lower app tells a higher one that something happened."""

from typing import Any

from dss.accounts.actors import Actor
from dss.incidents.models import Event, Incident
from dss.regions.models import Region
from dss.registry import highground_apps


def record(about: Incident | Region, actor: Actor, kind: str, message: str, /, **data: Any) -> Event:
    """Log an action inside its transaction, and run the apps' reactions to it.

    `kind` reads like "plan.committed"; `message` is marked with gettext_noop and filled from `data`.
    """
    incident, region = (about, about.region) if isinstance(about, Incident) else (None, about)
    event = Event.objects.create(
        region=region,
        incident=incident,
        actor_name=actor.name,
        actor_role=actor.role,
        kind=kind,
        message=message,
        data=data,
    )
    for config in highground_apps():
        if react := config.reactions().get(kind):
            react(event)
    return event
