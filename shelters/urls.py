from django.urls import include, path

from dss.api.base import routes
from shelters.api import plans
from shelters.views import leader, plan, register

_panel = [
    path("", plan.evacuation, name="evacuation"),
    path("plan/", plan.start_plan, name="start_plan"),
    path("plans/<int:plan_id>.geojson", plan.download, name="download"),
    path("districts/<int:district_id>/", plan.district, name="district"),
    path("groups/<int:group_id>/", plan.group, name="group"),
    path("groups/<int:group_id>/leader/", plan.appoint, name="appoint"),
    path("shelters/", register.shelters, name="shelters"),
    path("shelters/<int:shelter_id>/", register.shelter, name="shelter"),
]

urlpatterns = [
    path("r/<slug:slug>/evacuation/", include(_panel)),
    path("go/<slug:token>/", leader.leader_page, name="leader_page"),
]

api_urlpatterns = [
    *routes("incidents/<int:incident_id>/plans", plans.Plans),
    *routes("incidents/<int:incident_id>/parties", plans.Parties),
]
