"""Giving responders their way, and word of their task."""

from typing import Literal

from django.utils import translation
from django.utils.translation import gettext as _

from broadcast.services.personal import Personal, send_personal
from dss.incidents.models import Incident
from routing.closures import closed_streets
from routing.network import find_route
from task_auction.models import Assignment, Worker
from task_auction.services import board
from task_auction.services.workers import whereabouts, workers_of


def mode_of(worker: Worker) -> Literal["drive", "walk"]:
    return "drive" if worker.drives else "walk"


def route_everyone(incident: Incident) -> None:
    """Those on their way who have no route, or whose route has been closed."""
    closed = closed_streets(incident)
    travelling = (
        board.live(incident).exclude(state=Assignment.State.STARTED).select_related("task", "worker__handset")
    )
    lacking = [a for a in travelling if a.route is None or closed.keys() & set(a.street_ids)]
    changed = []
    for assignment, place in zip(lacking, whereabouts(incident, [a.worker for a in lacking]), strict=True):
        found = find_route(incident.region, place, assignment.task.place, mode_of(assignment.worker), closed)
        way = (found.geometry, found.street_ids, found.seconds) if found else (None, [], None)
        if way[:2] != (assignment.route, assignment.street_ids):
            assignment.route, assignment.street_ids, assignment.travel_s = way
            assignment.save(update_fields=["route", "street_ids", "travel_s"])
            changed.append(assignment.task_id)
    board.settle(changed)


def tell_everyone(incident: Incident) -> None:
    """Everyone who has had a task. The outbox skips those whose message has not changed."""
    current = {assignment.worker_id: assignment for assignment in board.live(incident).select_related("task")}
    messages = []
    with translation.override(incident.region.language):
        for worker in workers_of(incident.region).filter(assignments__incident=incident).distinct():
            text, version = _("You have no task now."), ""
            if assignment := current.get(worker.pk):
                text, version = _("Your task: %(task)s.") % {"task": assignment.task}, str(assignment.pk)
            messages.append(Personal(worker.handset.link, text, worker.phone, version))
    send_personal(incident, "task", messages)
