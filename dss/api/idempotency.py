"""A write that is sent twice with one Idempotency-Key happens once."""

import hashlib
import json
from collections.abc import Callable
from typing import Any

from django.db import connection, transaction
from django.utils.translation import gettext as _
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.encoders import JSONEncoder

from dss.api.models import RecordedWrite
from dss.errors import ConflictError

_CLAIM = """
    INSERT INTO api_recordedwrite (key_digest, request_digest, body, created_at) VALUES (%s, %s, '', now())
    ON CONFLICT (key_digest) DO NOTHING
"""
_ANSWER = "UPDATE api_recordedwrite SET status = %s, body = %s WHERE key_digest = %s"


def _digest(*parts: Any) -> str:
    # An upload counts by its name: the multipart boundary around it differs from one attempt to the next.
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


@transaction.atomic
def once_per_key(
    caller: str, key: str, handler: Callable[..., Response], request: Request, *args: Any, **kwargs: Any
) -> Response:
    """The key commits with the write. A twin that arrives meanwhile waits on the unique index."""
    request_digest = _digest(request.method, request.path, request.data)
    key_digest = _digest(caller, key)
    with connection.cursor() as cursor:
        cursor.execute(_CLAIM, [key_digest, request_digest])
        if not cursor.rowcount:
            return _replay(RecordedWrite.objects.get(key_digest=key_digest), request_digest)
        response = handler(request, *args, **kwargs)
        cursor.execute(
            _ANSWER, [response.status_code, json.dumps(response.data, cls=JSONEncoder), key_digest]
        )
    return response


def _replay(write: RecordedWrite, request_digest: str) -> Response:
    if write.request_digest != request_digest:
        raise ConflictError(_("This Idempotency-Key was already used for a different request."))
    return Response(json.loads(write.body), write.status, headers={"Idempotent-Replay": "true"})
