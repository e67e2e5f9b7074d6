"""The connection to Redis. It may be empty or gone at any time, so callers catch RedisError."""

from functools import cache

from django.conf import settings
from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

TIMEOUT_S = 1.0


@cache
def _client(url: str) -> Redis:
    # One immediate retry replaces a connection that a restart has broken; more would stall a request.
    retry = Retry(NoBackoff(), 1)
    return Redis.from_url(url, socket_timeout=TIMEOUT_S, socket_connect_timeout=TIMEOUT_S, retry=retry)


def redis() -> Redis:
    return _client(settings.REDIS_URL)
