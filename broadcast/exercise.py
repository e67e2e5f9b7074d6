"""The exercise's warning and its all-clear."""

from django.utils.translation import gettext_lazy as _

from broadcast.models import Alert
from broadcast.services.alerts import confirm_alert, current_alert, stage_alert
from dss.accounts.actors import Actor
from dss.exercise.steps import Step
from dss.incidents.models import Incident


def _warn(incident: Incident, actor: Actor) -> None:
    if current_alert(incident) is None:
        draft = incident.alerts.filter(state=Alert.State.DRAFT).first()
        confirm_alert(draft or stage_alert(incident, actor), actor)


def _give_the_all_clear(incident: Incident, actor: Actor) -> None:
    if (alert := current_alert(incident)) and not alert.stands_down:
        confirm_alert(stage_alert(incident, actor, Alert.Kind.ALL_CLEAR), actor)


STEPS = [
    Step(
        30,
        _("Send the warning"),
        _("Every leader's page now shows the warning. The board shows who has not opened it."),
        "broadcast:alerts",
        _warn,
    ),
    Step(
        900,
        _("Give the all-clear"),
        _("The all-clear is on every phone. The Overview shows the whole response, decisions first."),
        "dashboard:overview",
        _give_the_all_clear,
    ),
]
