"""Answers the phones' polls in front of the lanes. Anything but a plain success goes on to its view."""

import asyncio
import math
import re
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from django.db import DatabaseError, InterfaceError, connection

from dss.accounts.links import link_key
from dss.field.polls import PULSE, PhonePoll, page_versions, pulse_text
from dss.operations.middleware import observe
from dss.registry import highground_apps
from dss.serving.messages import Message, Receive, Send, answer

READ_AGAIN_AFTER_S, TOO_OLD_AFTER_S = 0.25, 0.6  # a phone asks 0.7 s after it has sent a report
_ADDRESS = re.compile(r"/go/([a-z0-9]+)/(.+)")


def _unless_the_database_fails(read: Callable[..., Any], *args: Any) -> Any:
    try:
        return read(*args)
    except (DatabaseError, InterfaceError):
        connection.close()  # it may only be stale; the view connects afresh
        return None


class Polls:
    def __init__(self, behind: Callable[[Message, Receive, Send], Awaitable[None]]) -> None:
        self._behind = behind
        self._polls = {poll.suffix: poll for config in highground_apps() for poll in config.phone_polls()}
        self._versions_thread, self._answers_thread = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._versions: dict[str, str] = {}
        self._reading: asyncio.Task[None] | None = None
        self._read_at_s = -math.inf

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        address = _ADDRESS.fullmatch(scope["path"]) if scope["method"] == "GET" else None
        if address and (poll := self._polls.get(address[2])):
            started = time.perf_counter()
            if (text := await self._text(poll, address[1])) is not None:
                await answer(send, 200, text, poll.media_type)
                return observe(poll.route, "GET", 200, time.perf_counter() - started)
        return await self._behind(scope, receive, send)

    async def _text(self, poll: PhonePoll, token: str) -> str | None:
        if poll is PULSE:
            return pulse_text((await self._recent_versions()).get(link_key(token) or ""))
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(
            self._answers_thread, _unless_the_database_fails, poll.answer, token
        )

    async def _recent_versions(self) -> dict[str, str]:
        """Polls wait for a new reading only if the last is old, as it is when they are few."""
        age_s = time.monotonic() - self._read_at_s
        if age_s > READ_AGAIN_AFTER_S and (self._reading is None or self._reading.done()):
            self._reading = asyncio.create_task(self._read_versions())
        if age_s > TOO_OLD_AFTER_S and self._reading:
            await asyncio.shield(self._reading)
        return self._versions

    async def _read_versions(self) -> None:
        began_s, loop = time.monotonic(), asyncio.get_running_loop()
        found = await loop.run_in_executor(self._versions_thread, _unless_the_database_fails, page_versions)
        self._versions, self._read_at_s = found or {}, began_s
