from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from dss.accounts.access import Access
from dss.api.base import ApiView
from dss.operations.metrics import exposition


@extend_schema(exclude=True)
class Metrics(ApiView):
    """They name no region and no person, so the token of a viewer with no regions is enough."""

    read_access = write_access = Access.VIEW

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)  # scrapers do not accept JSON

    def get(self, request: Request) -> HttpResponse:
        return HttpResponse(exposition(), content_type="text/plain; version=0.0.4; charset=utf-8")
