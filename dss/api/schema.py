"""The OpenAPI document and the page that shows it."""

from typing import Any

from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from dss.accounts.access import Access
from dss.api.base import Guarded
from dss.middleware import CONTENT_SECURITY_POLICY


class SchemaView(Guarded, SpectacularAPIView):
    read_access = write_access = Access.ANY_ROLE


class DocsView(Guarded, SpectacularSwaggerSplitView):
    read_access = write_access = Access.ANY_ROLE
    url_name = "api:schema"

    def finalize_response(self, *args: Any, **kwargs: Any) -> Any:
        response = super().finalize_response(*args, **kwargs)
        # Swagger UI styles its elements inline. Scripts stay restricted.
        response["Content-Security-Policy"] = f"{CONTENT_SECURITY_POLICY}; style-src 'self' 'unsafe-inline'"
        return response
