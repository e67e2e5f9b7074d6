from dss.api.base import routes
from leaders import api

api_urlpatterns = routes("regions/<slug:slug>/leaders", api.Leaders)
