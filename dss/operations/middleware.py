"""Counts and times every request, and logs those that fail or are slow.

A request is known by its route's pattern and never by its path, which can hold a personal link.
"""

import logging
import time
from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase
from prometheus_client import CollectorRegistry, Counter, Histogram

SLOW_S = 1.0
METHODS = {"GET", "HEAD", "OPTIONS", "POST", "PUT", "PATCH", "DELETE"}

THIS_PROCESS = CollectorRegistry()
REQUESTS = Counter(
    "highground_http_requests", "Requests answered.", ["route", "method", "status"], registry=THIS_PROCESS
)
DURATIONS = Histogram(
    "highground_http_request_seconds",
    "Time to answer a request.",
    ["route"],
    buckets=(0.01, 0.05, 0.1, 0.25, 1, 2, 10),
    registry=THIS_PROCESS,
)

logger = logging.getLogger("highground.requests")


def observe(route: str, method: str, status: int, seconds: float) -> None:
    REQUESTS.labels(route, method, status).inc()
    DURATIONS.labels(route).observe(seconds)


class ObservingMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        started = time.perf_counter()
        response = self.get_response(request)
        seconds, status = time.perf_counter() - started, response.status_code
        route = request.resolver_match.route if request.resolver_match else "(none)"
        method = request.method if request.method in METHODS else "(other)"
        observe(route, method, status, seconds)
        if status >= 400 or seconds > SLOW_S:
            fields = {"route": route, "method": method, "status": status, "seconds": round(seconds, 3)}
            logger.info("Request failed" if status >= 400 else "Request was slow", extra={"fields": fields})
        return response
