from django.db.models import QuerySet
from rest_framework import viewsets
from rest_framework_gis.serializers import GeoFeatureModelSerializer

from dss.accounts.access import Access
from dss.api.base import Guarded
from dss.api.paging import FeaturePages
from dss.hazards.models import Hazard


class HazardSerializer(GeoFeatureModelSerializer):
    class Meta:
        model = Hazard
        geo_field = "zone"
        fields = ["id", "name", "is_default", "arrival_s", "coverage"]


class Hazards(Guarded, viewsets.ReadOnlyModelViewSet[Hazard]):
    """The region's tsunami scenarios. Ground outside `coverage` is unknown, not dry."""

    read_access, write_access = Access.VIEW, Access.MANAGE
    serializer_class = HazardSerializer
    pagination_class = FeaturePages
    queryset = Hazard.objects.none()

    def get_queryset(self) -> QuerySet[Hazard]:
        return self.region.hazards.defer("arrival_raster")
