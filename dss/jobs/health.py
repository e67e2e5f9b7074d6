"""Which services answer. A worker checks in from its own thread, so a busy one is not taken for dead."""

import contextlib
import threading
import time
from typing import cast

from django.db import DatabaseError, InterfaceError, connection
from redis import RedisError

from dss.celery import PLANNING, URGENT
from dss.hot_store import redis

CHECK_IN_EVERY_S = 2
SILENT_AFTER_S = 15
QUEUES = (URGENT, PLANNING)


def keep_checking_in(queues: list[str]) -> None:
    def check_in() -> None:
        while True:
            with contextlib.suppress(RedisError):
                for queue in queues:
                    redis().set(f"worker:{queue}", 1, ex=SILENT_AFTER_S)
            time.sleep(CHECK_IN_EVERY_S)

    threading.Thread(target=check_in, daemon=True).start()


def queue_health() -> dict[str, bool]:
    try:
        seen = cast(list[bytes | None], redis().mget([f"worker:{queue}" for queue in QUEUES]))
    except RedisError:
        return {"redis": False} | {f"{queue}_worker": False for queue in QUEUES}
    return {"redis": True} | {f"{queue}_worker": bool(mark) for queue, mark in zip(QUEUES, seen, strict=True)}


def database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except (DatabaseError, InterfaceError):
        return False
    return True
