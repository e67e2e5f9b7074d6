from django.urls import path

from dss.api.base import routes
from dss.jobs import api, views

urlpatterns = [
    path("healthz", views.healthz, name="healthz"),
    path("r/<slug:slug>/jobs/<int:job_id>/cancel/", views.cancel, name="cancel"),
]

api_urlpatterns = routes("jobs", api.Jobs)
