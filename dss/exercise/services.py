"""Playing the exercise, a step at a time."""

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from dss.accounts.actors import Actor
from dss.errors import ConflictError
from dss.exercise.steps import STEP_PLAYED, Step, all_steps, progress_of
from dss.incidents.log import record
from dss.incidents.models import Incident
from dss.incidents.services import current_incident, lock_open
from dss.regions.models import Region


def next_step(region: Region) -> Step:
    if not region.fictional:
        raise ConflictError(
            _("The exercise invents reports and sends alerts, so it runs only in a fictional region.")
        )
    incident = current_incident(region)
    if incident is None:
        return all_steps()[0]
    progress = progress_of(incident)
    if progress is None or progress.following is None:
        raise ConflictError(_("An incident is already open in this region. End it first."))
    return progress.following


@transaction.atomic
def play_step(region: Region, actor: Actor, order: int) -> Incident:
    """`order` names the step, so that pressing twice does not play two."""
    if running := current_incident(region):
        lock_open(running)
    step = next_step(region)
    if step.order != order:
        raise ConflictError(_("That step has already been played."))
    if step.begin:
        step.begin(region, actor)
    incident = current_incident(region)
    if incident is None:
        raise ConflictError(_("The region's warning rules did not open a drill."))
    message = gettext_noop("Exercise: %(step)s")
    record(incident, actor, STEP_PLAYED, message, step=str(step.button), order=step.order)
    if step.play:
        step.play(incident, actor)
    return incident
