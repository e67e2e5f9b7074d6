"""One JSON object a line, with anything that looks like a secret taken out.

Our own messages name no secrets. Libraries' messages and exceptions may, so every line is filtered.
"""

import json
import logging
import re
from datetime import UTC, datetime

HIDDEN = "[hidden]"
_SECRET_NAME = r"(?:password|passwd|secret|token|api[_-]?key|authorization|cookie|signature|sessionid)"
# Each pattern's first group is kept, and the rest of its match is hidden.
_SECRETS = [
    re.compile(pattern)
    for pattern in (
        r"(/go/)[\w-]+",  # a personal link, even a mistyped one
        r"()[0-9a-f]{10}[a-z2-7]{20}",  # its token anywhere else
        r"()\bhg_[\w-]+",  # an API token
        r"(?i)(\b(?:bearer|basic) )[\w.~+/=-]{8,}",
        r"(://[^\s/:@]*:)[^\s/]+(?=@)",  # a password in an address
        r"(/[\w.-]*\?)[^\s'\"]+",  # a query string
        r"(\bbot)\d+(?::|%3A)[\w-]+",  # Telegram puts its token in the path
        rf"""(?i)({_SECRET_NAME}['"]?\s?[=:]\s?)(?:'[^']*'|"[^"]*"|[^\s,;&]+)""",
        r"()(?<![A-Za-z0-9])(?=[A-Za-z]*\d)[A-Za-z0-9]{24,}",  # any long key
        r"()\+\d{9,15}\b",  # a phone number
    )
]


def redact(text: str, known_secret: str = "") -> str:
    if known_secret:
        text = text.replace(known_secret, HIDDEN)
    for pattern in _SECRETS:
        text = pattern.sub(rf"\1{HIDDEN}", text)
    return text


class JsonFormatter(logging.Formatter):
    """`extra={"fields": {...}}` adds keys to the line."""

    def __init__(self, secret_key: str = "") -> None:
        super().__init__()
        self.secret_key = secret_key

    def format(self, record: logging.LogRecord) -> str:
        details = {"message": record.getMessage(), **getattr(record, "fields", {})}
        if record.exc_info:
            details["exception"] = self.formatException(record.exc_info)
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
        }
        for key, value in details.items():
            line[key] = value if isinstance(value, int | float) else redact(str(value), self.secret_key)
        return json.dumps(line)
