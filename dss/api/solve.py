"""POST /api/v1/solve/KIND/: the same input and output as the `solve` command."""

from typing import Any

from django.http import Http404
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import Throttled
from rest_framework.request import Request
from rest_framework.response import Response

from dss.accounts.access import Access
from dss.api.base import ApiView
from dss.api.fields import FiniteFloat
from dss.errors import InputError
from dss.rate_limit import RateLimit
from dss.registry import solvers

MAX_BYTES = 32 * 2**20
MAX_SECONDS = 60
SOLVES_PER_CALLER = RateLimit("solve", 120, 60)


class TooLargeError(InputError):
    code = "too_large"
    http_status = 413


class SolveOptions(serializers.Serializer[Any]):
    seconds = FiniteFloat(min_value=0.01, max_value=MAX_SECONDS, required=False, help_text="Time limit.")
    seed = serializers.IntegerField(min_value=0, max_value=2**31 - 1, default=0)


class Solve(ApiView):
    read_access = write_access = Access.MANAGE
    replays_writes = False  # it stores nothing

    @extend_schema(
        parameters=[SolveOptions],
        request={"application/json": OpenApiTypes.OBJECT, "text/plain": OpenApiTypes.STR},
        responses=OpenApiTypes.OBJECT,
    )
    def post(self, request: Request, kind: str) -> Response:
        """Run one solver on the request's body. Nothing is stored."""
        solver = solvers().get(kind)
        if solver is None:
            raise Http404
        options = SolveOptions(data=request.query_params)
        options.is_valid(raise_exception=True)
        if not SOLVES_PER_CALLER.take(self.actor.identity):
            raise Throttled(SOLVES_PER_CALLER.window_s)
        content = request._request.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise TooLargeError(_("A solver's input may be at most %(size)d MB.") % {"size": MAX_BYTES >> 20})
        return Response(
            solver.solve(content, options.validated_data.get("seconds"), options.validated_data["seed"])
        )
