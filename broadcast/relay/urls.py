from django.urls import path

from broadcast.relay import api, views
from dss.api.base import routes

urlpatterns = [
    path("r/<slug:slug>/leaders/relay/", views.study, name="study"),
    path("r/<slug:slug>/leaders/relay/simulate/", views.simulate, name="simulate"),
]

api_urlpatterns = routes("regions/<slug:slug>/relay-studies", api.RelayStudies)
