from django.urls import path

from dss.operations import api

urlpatterns = [path("metrics", api.Metrics.as_view(), name="metrics")]
