from django.db.models import Q, QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from dss.accounts.access import Access
from dss.api.base import Guarded
from dss.jobs.models import Job
from dss.jobs.services import cancel_job


class JobSerializer(serializers.ModelSerializer[Job]):
    class Meta:
        model = Job
        fields = [
            "id",
            "label",
            "incident",
            "state",
            "progress",
            "note",
            "result",
            "error",
            "created_at",
            "finished_at",
        ]


def accepted(job: Job) -> Response:
    """The answer of an endpoint that starts long work."""
    job.refresh_from_db()
    return Response(JobSerializer(job).data, 202, headers={"Location": f"/api/v1/jobs/{job.pk}/"})


class Jobs(Guarded, viewsets.ReadOnlyModelViewSet[Job]):
    """Long work: poll it until its state is done, failed or cancelled."""

    read_access, write_access = Access.VIEW, Access.MANAGE
    serializer_class = JobSerializer
    queryset = Job.objects.none()
    filterset_fields = ["state", "region__slug"]

    def get_queryset(self) -> QuerySet[Job]:
        own = Q(region=None, actor_name=self.actor.name)
        return Job.objects.filter(Q(region__in=self.actor.regions()) | own)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def cancel(self, request: Request, pk: int) -> Response:
        job = self.get_object()
        cancel_job(job, self.actor)
        return Response(JobSerializer(job).data)
