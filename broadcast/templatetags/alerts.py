"""What the phone pages' includes need, so that no view has to know about alerts."""

from typing import Any

from django import template

from broadcast.channels.page.vapid import public_key
from broadcast.services.alerts import alert_shown_on
from dss.accounts.guards import LinkRequest

register = template.Library()
register.simple_tag(public_key, name="push_key")


@register.simple_tag
def read_phone_news(request: LinkRequest) -> dict[str, Any]:
    """The alert in force, and this person's messages that they have not acknowledged."""
    incident = request.incident
    own = request.link.messages.filter(incident=incident, is_current=True, acknowledged_at=None)
    alert, unanswered = alert_shown_on(request.region, incident, "page"), list(own) if incident else []
    # An update's words are shown in full until they are acknowledged; the first warning's route says it all.
    has_new_words = bool(alert and alert.replaces_id and any(m.alert_id == alert.pk for m in unanswered))
    return {"alert": alert, "unanswered": unanswered, "has_new_words": has_new_words}
