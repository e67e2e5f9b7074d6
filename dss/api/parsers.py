import json
import math
import re
from typing import IO, Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.utils.translation import gettext as _
from rest_framework.exceptions import ParseError
from rest_framework.parsers import JSONParser

_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def _check_text(value: Any) -> None:
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list):
        for item in value:
            _check_text(item)
    elif isinstance(value, str) and _UNSTORABLE.search(value):
        raise ValueError(_("text holds a NUL or half a surrogate pair"))


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(_("%(number)s is not a finite number") % {"number": text[:30]})
    return number


class CheckedJsonParser(JSONParser):
    """JSON of bounded size, without what PostgreSQL cannot store."""

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        content = stream.read(settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 1)
        if len(content) > settings.DATA_UPLOAD_MAX_MEMORY_SIZE:
            raise RequestDataTooBig
        try:
            value = json.loads(content, parse_float=_finite, parse_constant=_finite)
            _check_text(value)
        except (ValueError, RecursionError) as error:
            raise ParseError(_("The body is not usable JSON: %(cause)s") % {"cause": error}) from None
        return value
