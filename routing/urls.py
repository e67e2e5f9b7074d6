from django.urls import path

from dss.api.base import routes
from routing import api, views

urlpatterns = [path("r/<slug:slug>/closures/<int:closure_id>/reopen/", views.reopen, name="reopen")]

api_urlpatterns = routes("incidents/<int:incident_id>/closures", api.Closures)
