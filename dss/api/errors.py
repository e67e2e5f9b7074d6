"""One shape for every error: {"error": {"code", "message", "fields"}}."""

from collections.abc import Iterator
from typing import Any

from django.core.exceptions import RequestDataTooBig
from django.core.exceptions import ValidationError as ModelValidationError
from django.db import InterfaceError, OperationalError
from django.http import Http404
from django.utils.translation import gettext as _
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.response import Response
from rest_framework.serializers import as_serializer_error
from rest_framework.views import exception_handler

from dss.errors import InputError


def error_body(code: str, message: str, fields: dict[str, list[str]] | None = None) -> dict[str, Any]:
    return {"error": {"code": code, "message": message, "fields": fields or {}}}


def _flatten(detail: Any, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _flatten(inner, path if name == "non_field_errors" else f"{path}.{name}".lstrip("."))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _flatten(inner, path if isinstance(inner, str) else f"{path}[{index}]")
    else:
        yield path, str(detail)


def _invalid(detail: Any) -> Response:
    problems = list(_flatten(detail))
    fields: dict[str, list[str]] = {}
    for path, text in problems:
        if path:
            fields.setdefault(path, []).append(text)
    message = " ".join(f"{path}: {text}" if path else text for path, text in problems[:5])
    return Response(error_body("invalid", message, fields), 400)


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, InputError):
        fields = {error.field: [str(error)]} if error.field else None
        return Response(error_body(error.code, str(error), fields), error.http_status)
    if isinstance(error, ValidationError | ModelValidationError):
        return _invalid(as_serializer_error(error))
    if isinstance(error, RequestDataTooBig):
        return Response(error_body("too_large", _("The request is too large.")), 413)
    if isinstance(error, OperationalError | InterfaceError):
        body = error_body("unavailable", _("The database does not answer. Try again in a moment."))
        return Response(body, 503, headers={"Retry-After": "2"})
    response = exception_handler(NotFound() if isinstance(error, Http404) else error, context)
    if response is not None:
        detail = response.data["detail"]
        response.data = error_body(detail.code, str(detail))
    return response
