from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from broadcast.relay.models import RelayStudy
from broadcast.relay.tasks import start_study
from dss.accounts.access import Access
from dss.api.base import Guarded, validated
from dss.jobs.api import JobSerializer, accepted

PHONE_PLACES = ("sources", "reached", "unreached")


class RelayStudySerializer(serializers.ModelSerializer[RelayStudy]):
    class Meta:
        model = RelayStudy
        exclude = ["region", *PHONE_PLACES]


class RelaySettingsSerializer(serializers.ModelSerializer[RelayStudy]):
    class Meta:
        model = RelayStudy
        fields = RelayStudy.SETTINGS


class RelayStudies(Guarded, viewsets.ReadOnlyModelViewSet[RelayStudy]):
    """Simulations of a message passed from phone to phone, newest first."""

    read_access, write_access = Access.VIEW, Access.MANAGE
    serializer_class = RelayStudySerializer
    queryset = RelayStudy.objects.none()

    def get_queryset(self) -> QuerySet[RelayStudy]:
        return RelayStudy.objects.filter(region=self.region).defer(*PHONE_PLACES)

    @extend_schema(request=RelaySettingsSerializer, responses={202: JobSerializer})
    def create(self, request: Request, slug: str) -> Response:
        """Start a simulation. The finished job's result names the study."""
        return accepted(start_study(self.region, self.actor, validated(RelaySettingsSerializer, request)))
