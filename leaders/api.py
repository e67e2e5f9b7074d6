from typing import Any

from django.db.models import QuerySet
from rest_framework import mixins, serializers, viewsets

from dss.accounts.access import Access
from dss.api.base import Guarded
from dss.api.regions import RecordByRef
from dss.field.api.links import LinkSerializer
from dss.regions.models import Group
from leaders import services
from leaders.models import Leader


class LeaderSerializer(serializers.ModelSerializer[Leader]):
    group = RecordByRef(queryset=Group.objects.all())
    link = LinkSerializer(read_only=True)

    class Meta:
        model = Leader
        fields = ["id", "group", "name", "phone", "link"]


class Leaders(
    Guarded, mixins.CreateModelMixin, mixins.DestroyModelMixin, viewsets.ReadOnlyModelViewSet[Leader]
):
    """Each group's leader. Appointing one replaces the group's former leader and revokes their link."""

    read_access = write_access = Access.MANAGE
    replays_writes = False
    serializer_class = LeaderSerializer
    queryset = Leader.objects.none()
    filterset_fields = ["group__ref"]

    def get_queryset(self) -> QuerySet[Leader]:
        return Leader.objects.filter(group__region=self.region).select_related("group", "link")

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = services.appoint_leader(actor=self.actor, **serializer.validated_data)

    def perform_destroy(self, instance: Leader) -> None:
        services.dismiss_leader(instance, self.actor)
