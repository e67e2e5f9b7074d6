"""The residents' public page, which `shelters` draws."""

from django.utils.translation import gettext_lazy as _

from broadcast.channels.base import Kind
from broadcast.models import Alert
from broadcast.wording import RESIDENTS_PAGE, in_both_languages


class ResidentsPage(Kind):
    key = "residents"
    label = _("Residents' page")
    summary = _("A public page with the alert and the way to safety from any place.")
    icon = "globe"
    is_fetched = True
    url_name = RESIDENTS_PAGE

    def word_alert(self, alert: Alert) -> str:
        return in_both_languages(alert)
