"""Every route of the project, with who it says may use it."""

import re
from dataclasses import dataclass

from django.urls import URLResolver, get_resolver

from dss.accounts.access import Access

PARAMETER = re.compile(r"<(?:(\w+):)?(\w+)>")


@dataclass(frozen=True)
class Route:
    pattern: str
    read: Access | None
    write: Access | None
    methods: tuple[str, ...]

    @property
    def is_api(self):
        return self.pattern.startswith("/api/")

    def access(self, method):
        return self.read if method == "get" else self.write

    def url(self, **values):
        return PARAMETER.sub(lambda found: str(values.get(found[2], 1)), self.pattern)


def _route(pattern, view):
    owner, overrides = getattr(view, "cls", view), getattr(view, "initkwargs", {})
    read, write = (
        overrides.get(name) or getattr(owner, name, None) for name in ("read_access", "write_access")
    )
    methods = ("get", "post")
    if hasattr(view, "cls"):
        offered = getattr(view, "actions", None) or [m for m in owner.http_method_names if hasattr(owner, m)]
        methods = tuple(m for m in offered if m in owner.http_method_names and m not in ("head", "options"))
    return Route(pattern, read, write, methods)


def all_routes(resolver=None, prefix="/"):
    for entry in (resolver or get_resolver()).url_patterns:
        if isinstance(entry, URLResolver):
            yield from all_routes(entry, prefix + str(entry.pattern))
        else:
            yield _route(prefix + str(entry.pattern), entry.callback)
