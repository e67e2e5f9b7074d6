from typing import Any

from django.db.models import F, QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework_gis.serializers import GeoFeatureModelSerializer

from dss.accounts.access import Access
from dss.api.base import Guarded, validated
from dss.api.paging import FeaturePages
from dss.incidents.services import require_open
from dss.jobs.api import JobSerializer, accepted
from shelters import tasks
from shelters.models import Party, Plan
from shelters.services import summary
from shelters.services.geojson import plan_features


class PlanSerializer(serializers.ModelSerializer[Plan]):
    class Meta:
        model = Plan
        exclude = ["started_at"]


class PlanRequestSerializer(serializers.Serializer[Any]):
    method = serializers.ChoiceField(Plan.Method.choices, default=Plan.Method.BEST)


class DistrictResultSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    people = serializers.IntegerField()
    safe = serializers.IntegerField()


class Plans(Guarded, viewsets.ReadOnlyModelViewSet[Plan]):
    """An incident's evacuation plans, newest first. One of them is current."""

    read_access, write_access = Access.VIEW, Access.MANAGE
    serializer_class = PlanSerializer
    queryset = Plan.objects.none()
    filterset_fields = ["is_current", "method"]

    def get_queryset(self) -> QuerySet[Plan]:
        return self.incident.plans.all()

    @extend_schema(request=PlanRequestSerializer, responses={202: JobSerializer})
    def create(self, request: Request, incident_id: int) -> Response:
        """Start planning. The finished job's result names the plan."""
        method = validated(PlanRequestSerializer, request)["method"]
        require_open(self.incident)
        return accepted(tasks.plan_evacuation.start(self.incident, self.actor, method=method))

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(["get"], detail=True)
    def geojson(self, request: Request, **_: Any) -> Response:
        """The whole plan as one FeatureCollection, a feature for each party."""
        return Response(
            {"type": "FeatureCollection", "features": plan_features(self.get_object().parties.all())}
        )

    @extend_schema(responses=DistrictResultSerializer(many=True))
    @action(["get"], detail=True, pagination_class=None, filter_backends=[])
    def districts(self, request: Request, **_: Any) -> Response:
        return Response(DistrictResultSerializer(summary.district_results(self.get_object()), many=True).data)


class PartySerializer(GeoFeatureModelSerializer):
    group = serializers.CharField(source="group.ref")
    shelter = serializers.CharField(source="shelter.ref", allow_null=True)
    in_time = serializers.BooleanField()

    class Meta:
        model = Party
        geo_field = "geometry"
        fields = [
            "id",
            "group",
            "people",
            "safe",
            "shelter",
            "depart_s",
            "arrive_s",
            "leave_by_s",
            "length_m",
            "in_time",
        ]


class PartyFilter(filters.FilterSet):
    group = filters.CharFilter("group__ref")
    shelter = filters.CharFilter("shelter__ref")
    in_time = filters.BooleanFilter(method="filter_in_time")

    def filter_in_time(self, parties: QuerySet[Party], name: str, in_time: bool) -> QuerySet[Party]:
        return (parties.filter if in_time else parties.exclude)(safe=F("people"))


class Parties(Guarded, mixins.ListModelMixin, viewsets.GenericViewSet[Party]):
    """Who goes where in the incident's current plan."""

    read_access, write_access = Access.VIEW, Access.MANAGE
    serializer_class = PartySerializer
    pagination_class = FeaturePages
    filterset_class = PartyFilter
    queryset = Party.objects.none()

    def get_queryset(self) -> QuerySet[Party]:
        current = Party.objects.filter(plan__incident=self.incident, plan__is_current=True)
        return current.select_related("group", "shelter")
