"""Answers the phones' polls in front of Django, whose middleware and routing cost several times the answer.

Only a plain success is answered here. Anything else goes on to the view at the same address.
"""

import re
import threading
import time
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.db import DatabaseError, InterfaceError, connection

from dss.operations.middleware import observe
from dss.registry import highground_apps

REDRAWS_AT_ONCE = 2  # in each process
_ADDRESS = re.compile(r"/go/([a-z0-9]+)/(.+)")
_HEADERS = [("Cache-Control", "no-store"), ("X-Content-Type-Options", "nosniff")]


def with_fast_lane(django: WSGIApplication) -> WSGIApplication:
    polls = {poll.suffix: poll for config in highground_apps() for poll in config.phone_polls()}

    redrawing = threading.BoundedSemaphore(REDRAWS_AT_ONCE)

    def redraw(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        """When all phones want their page at once, some are told to ask again, so polls get through."""
        if not redrawing.acquire(blocking=False):
            start_response("204 No Content", [("Retry-After", "1"), *_HEADERS])
            return []
        try:
            return django(environ, start_response)
        finally:
            redrawing.release()

    def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if "HTTP_X_REDRAW" in environ:
            return redraw(environ, start_response)
        address = _ADDRESS.fullmatch(environ["PATH_INFO"])
        if not (address and environ["REQUEST_METHOD"] == "GET" and (poll := polls.get(address[2]))):
            return django(environ, start_response)
        started = time.perf_counter()
        try:
            answer = poll.answer(address[1])
        except (DatabaseError, InterfaceError):
            connection.close()  # it may only be stale; the view connects afresh
            answer = None
        if answer is None:
            return django(environ, start_response)
        body = answer.encode()
        start_response(
            "200 OK", [("Content-Type", poll.media_type), ("Content-Length", str(len(body))), *_HEADERS]
        )
        observe(poll.route, "GET", 200, time.perf_counter() - started)
        return [body]

    return application
