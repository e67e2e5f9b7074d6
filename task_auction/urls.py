from django.urls import include, path

from dss.api.base import routes
from task_auction import api
from task_auction.views import board, responder, workers

_panel = [
    path("", board.task_board, name="board"),
    path("generate/", board.generate, name="generate"),
    path("shift/", board.shift, name="shift"),
    path("new/", board.add, name="add"),
    path("<int:task_id>/", board.task, name="task"),
    path("<int:task_id>/change/", board.change, name="change"),
    path("<int:task_id>/pin/", board.pin, name="pin"),
    path("<int:task_id>/cancel/", board.cancel, name="cancel"),
    path("<int:task_id>/reopen/", board.reopen, name="reopen"),
    path("assignments/<int:assignment_id>/done/", board.finish, name="finish"),
    path("assignments/<int:assignment_id>/<slug:name>/", board.step, name="step"),
    path("responders/", workers.workers, name="workers"),
    path("responders/<int:worker_id>/", workers.worker, name="worker"),
    path("responders/<int:worker_id>/duty/", workers.duty, name="duty"),
    path("rules/", workers.norms, name="norms"),
    path("rules/<slug:kind>/", workers.norm, name="norm"),
]

urlpatterns = [
    path("r/<slug:slug>/tasks/", include(_panel)),
    path("go/<slug:token>/task/", responder.responder_page, name="responder"),
]

api_urlpatterns = [
    *routes("incidents/<int:incident_id>/tasks", api.Tasks),
    *routes("incidents/<int:incident_id>/assignments", api.Assignments),
    path("incidents/<int:incident_id>/duty/", api.Duty.as_view()),
    path("incidents/<int:incident_id>/shift/", api.TaskShift.as_view()),
    path("regions/<slug:slug>/task-norms/<slug:kind>/", api.TaskNorm.as_view()),
]
