"""The exercise's rescue orders."""

from django.utils.translation import gettext_lazy as _

from dss.accounts.actors import Actor
from dss.exercise.steps import Step
from dss.incidents.models import Incident
from sar_allocation.services import orders


def _issue(incident: Incident, actor: Actor) -> None:
    if (proposal := orders.latest_dispatch(incident)) and proposal != orders.issued_dispatch(incident):
        orders.issue_orders(incident, actor, proposal.pk)


STEPS = [
    Step(
        110,
        _("Send the rescue teams"),
        _("The teams go where they are expected to save the most, over the roads that are open."),
        "sar_allocation:rescue",
        _issue,
    )
]
