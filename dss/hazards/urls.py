from dss.api.base import routes
from dss.hazards import api

api_urlpatterns = routes("regions/<slug:slug>/hazards", api.Hazards)
