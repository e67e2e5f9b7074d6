"""The public feed in the Common Alerting Protocol."""

from django.utils.translation import gettext_lazy as _

from broadcast.channels.base import Kind
from broadcast.channels.cap.document import cap_document
from broadcast.models import Alert


class CapFeed(Kind):
    key = "cap"
    label = _("CAP feed")
    summary = _("A public CAP 1.2 feed for broadcasters, agencies and alerting apps.")
    icon = "rss"
    is_fetched = True
    url_name = "broadcast:cap_feed"

    def word_alert(self, alert: Alert) -> str:
        return cap_document(alert)
