from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from dss.accounts.access import Access
from dss.api.base import ApiView
from dss.exercise import tasks
from dss.exercise.services import next_step
from dss.jobs.api import JobSerializer, accepted


class NextStep(ApiView):
    read_access = write_access = Access.MANAGE

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Play the next step of the exercise in a fictional region; the first opens its drill."""
        return accepted(tasks.play.start(self.region, self.actor, order=next_step(self.region).order))
