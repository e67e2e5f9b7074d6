from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework_gis.fields import GeometryField
from rest_framework_gis.serializers import GeoFeatureModelSerializer

from dss.accounts.access import Access
from dss.api.base import Guarded, validated
from dss.api.fields import FiniteFloat
from dss.api.paging import FeaturePages
from dss.hazards import services
from dss.hazards.models import Hazard
from dss.hazards.roughness import Roughness


class HazardSerializer(GeoFeatureModelSerializer):
    is_screening = serializers.BooleanField(read_only=True)

    class Meta:
        model = Hazard
        geo_field = "zone"
        fields = [
            *("id", "name", "source", "is_screening", "is_default", "retired"),
            *("magnitude", "wave_height_m", "arrival_s", "coverage"),
        ]


@extend_schema_field(OpenApiTypes.OBJECT)
class OutlineField(GeometryField):
    """A GeoJSON polygon."""


class HazardDescription(serializers.Serializer[Any]):
    name = serializers.CharField(max_length=200, required=False)
    magnitude = FiniteFloat(required=False, allow_null=True, help_text="The largest quake it stands for.")
    wave_height_m = FiniteFloat(required=False, allow_null=True)
    is_default = serializers.BooleanField(required=False)


class NewHazard(HazardDescription):
    name = serializers.CharField(max_length=200)
    source = serializers.ChoiceField(Hazard.Source.choices)  # type: ignore[assignment]
    files = serializers.ListField(child=serializers.FileField(), required=False)
    coverage_files = serializers.ListField(child=serializers.FileField(), required=False)
    polygon = OutlineField(required=False, help_text="For `drawn`.")
    arrival_minutes = FiniteFloat(required=False, help_text="For `zone`, `drawn`, `depth` and `elevation`.")
    first_minutes = FiniteFloat(required=False, help_text="For `series`.")
    step_minutes = FiniteFloat(required=False, help_text="For `series`.")
    no_data_is_dry = serializers.BooleanField(required=False)
    roughness = serializers.ChoiceField(Roughness.choices, required=False)
    berryman_slope = serializers.BooleanField(required=False)
    crs = serializers.CharField(required=False)


class ExposedCount(serializers.Serializer[Any]):
    flooded = serializers.IntegerField()
    unknown = serializers.IntegerField()


class ExposedTally(serializers.Serializer[Any]):
    district = serializers.CharField(allow_null=True)
    people = ExposedCount()
    buildings = ExposedCount()
    facilities = ExposedCount()


class ExposureSerializer(serializers.Serializer[Any]):
    total = ExposedTally()
    districts = ExposedTally(many=True)


class Hazards(Guarded, mixins.DestroyModelMixin, viewsets.ReadOnlyModelViewSet[Hazard]):
    """The region's tsunami scenarios. Ground outside `coverage` is unknown, not dry.

    A deleted scenario leaves the list, and can still be read by its id.
    """

    read_access, write_access = Access.VIEW, Access.MANAGE
    serializer_class = HazardSerializer
    pagination_class = FeaturePages
    queryset = Hazard.objects.none()

    def get_queryset(self) -> QuerySet[Hazard]:
        manager = Hazard.with_retired if self.action in ("retrieve", "exposure") else Hazard.objects
        return manager.filter(region=self.region).defer("arrival_raster")

    @extend_schema(request=NewHazard, responses={201: HazardSerializer})
    def create(self, request: Request, slug: str) -> Response:
        from dss.hazards.uploads import add_scenario

        values = validated(NewHazard, request)
        hazard = add_scenario(self.region, self.actor, values["source"], values)
        return Response(HazardSerializer(hazard).data, 201)

    @extend_schema(request=HazardDescription, responses=HazardSerializer)
    def partial_update(self, request: Request, slug: str, pk: int) -> Response:
        hazard, values = self.get_object(), validated(HazardDescription, request)
        described = {key: values.get(key, getattr(hazard, key)) for key in ("name", *services.RANGES)}
        with transaction.atomic():
            services.describe_scenario(hazard, self.actor, **described)
            if values.get("is_default"):
                services.set_default_scenario(hazard, self.actor)
        return Response(HazardSerializer(hazard).data)

    def perform_destroy(self, instance: Hazard) -> None:
        services.remove_scenario(instance, self.actor)

    @extend_schema(responses=ExposureSerializer)
    @action(detail=True)
    def exposure(self, request: Request, slug: str, pk: int) -> Response:
        """People, buildings and facilities that the scenario reaches, by district."""
        from dss.hazards.exposure import exposure_of

        return Response(ExposureSerializer(exposure_of(self.get_object())).data)
