from django.urls import path

from dss.exercise import api, views

urlpatterns = [path("r/<slug:slug>/exercise/next/", views.advance, name="advance")]

api_urlpatterns = [path("regions/<slug:slug>/exercise/next/", api.NextStep.as_view())]
