"""What the Overview and the Data panel get from the tasks."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from dss.dashboard.cards import Card
from dss.dashboard.tags import number
from dss.data.hooks import Export
from dss.incidents.models import Incident
from task_auction.models import Task
from task_auction.services import board


def task_cards(incident: Incident | None) -> Iterator[Card]:
    if incident is None or not (counts := board.counts(incident)):
        return
    figures = {
        "done": number(counts[Task.State.DONE]),
        "total": number(counts.total() - counts[Task.State.CANCELLED]),
    }
    shift = board.shift_of(incident)
    is_stalled = incident.is_open and bool(counts[Task.State.OPEN]) and not (shift and shift.is_running)
    detail = (
        _("Open tasks are not being given out")
        if is_stalled
        else _("Responders with a task: %(busy)s") % {"busy": number(board.live(incident).count())}
    )
    yield Card(
        "tasks", _("%(done)s of %(total)s tasks are done") % figures, detail, needs_decision=is_stalled
    )


def _task_records(incident: Incident) -> Iterator[dict[str, Any]]:
    names = (
        "kind",
        "where",
        "note",
        "status",
        "priority",
        "total_minutes",
        "crew",
        "created_at",
        "finished_at",
    )
    for task in board.tasks_of(incident):
        yield {"id": task.pk, **{name: getattr(task, name) for name in names}, "geometry": task.place}


def _history_records(incident: Incident) -> Iterator[dict[str, Any]]:
    names = (
        "state",
        "pinned",
        "reward",
        "cost",
        "note",
        "offered_at",
        "accepted_at",
        "started_at",
        "ended_at",
    )
    for assignment in incident.assignments.select_related("worker", "task").order_by("pk"):
        task, worker = assignment.task, assignment.worker
        yield {
            **{
                "responder": str(worker),
                "team": worker.team,
                "task": task.pk,
                "kind": task.kind,
                "where": task.where,
            },
            **{name: getattr(assignment, name) for name in names},
            "geometry": task.place,
        }


EXPORTS = [
    Export("tasks", gettext_lazy("Tasks"), _task_records),
    Export("task-history", gettext_lazy("Who did what, where and when"), _history_records, personal=True),
]
