from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from dss.accounts.access import Access
from dss.api.base import Guarded, validated
from dss.api.fields import FiniteFloat
from dss.api.regions import RecordByRef
from dss.field.api.links import LinkSerializer
from dss.jobs.api import JobSerializer, accepted
from dss.regions.models import Group
from leaders import tasks
from leaders.models import Candidate, Leader, Pin, Selection
from leaders.services import appointing
from leaders.services.selecting import MOST_SECONDS, Options, pin_candidate


class LeaderSerializer(serializers.ModelSerializer[Leader]):
    group = RecordByRef(queryset=Group.objects.all())
    candidate = RecordByRef(queryset=Candidate.objects.all(), required=False, allow_null=True)
    link = LinkSerializer(read_only=True)

    class Meta:
        model = Leader
        fields = ["id", "group", "name", "phone", "candidate", "link"]
        extra_kwargs = {"name": {"required": False}}

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if not attrs.get("candidate") and not attrs.get("name"):
            raise serializers.ValidationError({"name": _("Give a name, or choose a candidate.")})
        return attrs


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
        return Leader.objects.filter(group__region=self.region).select_related("group", "link", "candidate")

    def perform_create(self, serializer: Any) -> None:
        given = serializer.validated_data
        if given.get("candidate"):
            serializer.instance = appointing.appoint_candidate(given["group"], self.actor, given["candidate"])
        else:
            serializer.instance = appointing.appoint_leader(actor=self.actor, **given)

    def perform_destroy(self, instance: Leader) -> None:
        appointing.dismiss_leader(instance, self.actor)


class UnledGroupSerializer(serializers.ModelSerializer[Group]):
    class Meta:
        model = Group
        fields = ["ref", "name", "people"]


class UnledGroups(Guarded, mixins.ListModelMixin, viewsets.GenericViewSet[Group]):
    """Groups whose route nobody receives, largest first."""

    read_access, write_access = Access.VIEW, Access.MANAGE
    serializer_class = UnledGroupSerializer
    queryset = Group.objects.none()

    def get_queryset(self) -> QuerySet[Group]:
        return appointing.groups_without_leader(self.region).order_by("-people", "pk")


class SelectionSerializer(serializers.ModelSerializer[Selection]):
    chosen = serializers.SlugRelatedField[Candidate](slug_field="ref", many=True, read_only=True)

    class Meta:
        model = Selection
        exclude = ["region"]


class SelectionRequestSerializer(serializers.Serializer[Any]):
    method = serializers.ChoiceField(Selection.Method.choices, required=False)
    threshold = FiniteFloat(min_value=0.01, max_value=1, required=False)
    estimate = serializers.ChoiceField(Selection.Estimate.choices, required=False)
    weights = serializers.DictField(child=FiniteFloat(min_value=0, max_value=100), required=False)
    seconds = FiniteFloat(min_value=0.1, max_value=MOST_SECONDS, required=False)


class AppointRequestSerializer(serializers.Serializer[Any]):
    release = serializers.BooleanField(default=False, help_text="Dismiss leaders who are no longer chosen.")


class Selections(Guarded, viewsets.ReadOnlyModelViewSet[Selection]):
    """Choices of leaders from the region's candidates, newest first."""

    read_access, write_access = Access.VIEW, Access.MANAGE
    serializer_class = SelectionSerializer
    queryset = Selection.objects.none()

    def get_queryset(self) -> QuerySet[Selection]:
        return Selection.objects.filter(region=self.region).prefetch_related("chosen")

    @extend_schema(request=SelectionRequestSerializer, responses={202: JobSerializer})
    def create(self, request: Request, slug: str) -> Response:
        """Start choosing. The finished job's result names the selection."""
        options = Options(**validated(SelectionRequestSerializer, request))
        return accepted(tasks.start_choosing(self.region, self.actor, options))

    @extend_schema(request=AppointRequestSerializer, responses={202: JobSerializer})
    @action(["post"], detail=True)
    def appoint(self, request: Request, slug: str, pk: int) -> Response:
        """Give each of the chosen a group and a personal link."""
        selection = get_object_or_404(Selection, region=self.region, pk=pk)
        release = validated(AppointRequestSerializer, request)["release"]
        return accepted(tasks.appoint.start(self.region, self.actor, selection=selection.pk, release=release))


class CandidatePinSerializer(serializers.ModelSerializer[Pin]):
    candidate = RecordByRef(queryset=Candidate.objects.all())

    class Meta:
        model = Pin
        fields = ["id", "candidate", "is_in"]


class CandidatePins(
    Guarded, mixins.CreateModelMixin, mixins.DestroyModelMixin, viewsets.ReadOnlyModelViewSet[Pin]
):
    """Candidates forced into or out of every later selection."""

    read_access = write_access = Access.MANAGE
    serializer_class = CandidatePinSerializer
    queryset = Pin.objects.none()

    def get_queryset(self) -> QuerySet[Pin]:
        return Pin.objects.filter(candidate__region=self.region).select_related("candidate").order_by("pk")

    def perform_create(self, serializer: Any) -> None:
        pin_candidate(actor=self.actor, **serializer.validated_data)
        serializer.instance = Pin.objects.get(candidate=serializer.validated_data["candidate"])

    def perform_destroy(self, instance: Pin) -> None:
        pin_candidate(instance.candidate, self.actor, None)
