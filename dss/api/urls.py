from django.urls import path

from dss.api import regions, schema, solve
from dss.api.base import routes

urlpatterns = [
    path("api/v1/", schema.DocsView.as_view(), name="docs"),
    path("api/v1/schema/", schema.SchemaView.as_view(), name="schema"),
]

api_urlpatterns = [
    path("solve/<slug:kind>/", solve.Solve.as_view()),
    *routes("regions", regions.Regions),
    *regions.table_routes(),
]
