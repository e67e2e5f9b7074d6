from typing import Any

from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from dss.accounts.access import Access
from dss.api.base import ApiView
from dss.errors import ConflictError
from dss.incidents.services import require_open
from dss.regions.models import Group
from shelters.packets.services import public_key, reader_url, route_message


class RouteMessageSerializer(serializers.Serializer[Any]):
    message = serializers.CharField(help_text="At most 200 ASCII characters.")
    url = serializers.URLField(help_text="Opens it on a phone; for a QR code.")
    public_key = serializers.CharField(help_text="An uncompressed P-256 point in base64url.")


class GroupRouteMessage(ApiView):
    read_access, write_access = Access.VIEW, Access.MANAGE

    @extend_schema(responses=RouteMessageSerializer)
    def get(self, request: Request, incident_id: int, group: str) -> Response:
        """One group's current route, signed, for an SMS gateway or a mesh radio."""
        require_open(self.incident)
        message = route_message(self.incident, get_object_or_404(Group, region=self.region, ref=group))
        if message is None:
            raise ConflictError(_("That group has no route to follow now."))
        url = f"{reader_url(self.region)}#{message}"
        return Response({"message": message, "url": url, "public_key": public_key(self.region)})
