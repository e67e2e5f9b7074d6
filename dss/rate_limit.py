"""Fixed-window counters in Redis. With Redis down nothing is limited: help comes before thrift."""

import hashlib
from dataclasses import dataclass
from typing import cast

from django.conf import settings
from django.http import HttpRequest
from redis import RedisError

from dss.hot_store import redis


@dataclass(frozen=True)
class RateLimit:
    name: str
    count: int
    window_s: int

    def _key(self, who: str) -> str:
        return f"limit:{self.name}:{hashlib.sha256(who.encode(errors='replace')).hexdigest()[:24]}"

    def is_spent(self, who: str) -> bool:
        try:
            return int(cast(bytes | None, redis().get(self._key(who))) or 0) >= self.count
        except RedisError:
            return False

    def take(self, who: str) -> bool:
        """Count one use, and say whether it was within the limit."""
        key = self._key(who)
        try:
            counting = redis().pipeline()
            counting.set(key, 0, ex=self.window_s, nx=True)
            counting.incr(key)
            _, used = counting.execute()
        except RedisError:
            return True
        return used <= self.count


# A whole district can sit behind one carrier's address, so this stops only a flood.
PUBLIC_PER_ADDRESS = RateLimit("public", 6000, 60)


def client_address(request: HttpRequest) -> str:
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.BEHIND_HTTPS else ""
    # The last entry is the one our own proxy wrote; a client can forge the others.
    return forwarded.rpartition(",")[2].strip() or request.META.get("REMOTE_ADDR", "")
