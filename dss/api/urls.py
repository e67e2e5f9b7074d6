from django.urls import path

from dss.api import schema, solve

urlpatterns = [
    path("api/v1/", schema.DocsView.as_view(), name="docs"),
    path("api/v1/schema/", schema.SchemaView.as_view(), name="schema"),
]

api_urlpatterns = [path("solve/<slug:kind>/", solve.Solve.as_view())]
