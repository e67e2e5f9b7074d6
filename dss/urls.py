"""Gathers each app's pages, under the app's label as namespace, and its endpoints, under /api/v1/."""

from importlib import import_module

from django.urls import URLPattern, URLResolver, include, path
from django.utils.module_loading import module_has_submodule

from dss.registry import highground_apps

urlpatterns: list[URLPattern | URLResolver] = []
for config in highground_apps():
    if module_has_submodule(config.module, "urls"):
        module = import_module(f"{config.name}.urls")
        urlpatterns.append(path("", include((getattr(module, "urlpatterns", []), config.label))))
        urlpatterns.append(path("api/v1/", include(getattr(module, "api_urlpatterns", []))))

handler400 = "dss.dashboard.errors.bad_request"
handler403 = "dss.dashboard.errors.forbidden"
handler404 = "dss.dashboard.errors.not_found"
handler500 = "dss.dashboard.errors.server_error"
