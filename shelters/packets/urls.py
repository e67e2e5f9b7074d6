from django.urls import path

from shelters.packets import api, views

urlpatterns = [
    path("go/<slug:token>/message.json", views.own_message, name="own_message"),
    path("go/read/<slug:slug>/message/", views.reader, name="reader"),
]

api_urlpatterns = [
    path("incidents/<int:incident_id>/route-messages/<path:group>/", api.GroupRouteMessage.as_view())
]
