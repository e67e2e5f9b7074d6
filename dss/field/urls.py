from django.urls import path

from dss.api.base import routes
from dss.field import api, views

urlpatterns = [
    path("go/<slug:token>/pulse/", views.pulse, name="pulse"),
    path("r/<slug:slug>/links/<int:link_id>/revoke/", views.revoke_link, name="revoke_link"),
    path("r/<slug:slug>/links/<int:link_id>/renew/", views.renew_link, name="renew_link"),
]

api_urlpatterns = routes("regions/<slug:slug>/links", api.Links)
