"""What phones ask for again and again. Every one asks every few seconds, so answers skip the ORM."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from django.db import connection
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import URLPattern, path

from dss.accounts.access import Access
from dss.accounts.guards import classified
from dss.accounts.links import link_key


@dataclass(frozen=True)
class PhonePoll:
    suffix: str  # what follows /go/<token>/
    answer: Callable[[str], str | None]  # from the token; None if it is not a valid link of this access
    media_type: str
    access: Access

    @property
    def route(self) -> str:
        return f"go/<slug:token>/{self.suffix}"

    def url_pattern(self, name: str) -> URLPattern:
        def view(request: HttpRequest, token: str) -> HttpResponse:
            answer = self.answer(token)
            if answer is None:
                raise Http404
            return HttpResponse(answer, content_type=self.media_type, headers={"Cache-Control": "no-store"})

        return path(self.route, classified(view, self.access, self.access), name=name)


def _version_and_time(token: str) -> str | None:
    if (key := link_key(token)) is None:
        return None
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT page_version FROM accounts_personallink WHERE key = %s AND revoked_at IS NULL", [key]
        )
        row = cursor.fetchone()
    return f"{row[0]} {time.time():.1f}" if row else None


PULSE = PhonePoll("pulse/", _version_and_time, "text/plain", Access.LINK)
