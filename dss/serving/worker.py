"""The kind of process in which gunicorn runs dss.asgi."""

import re

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn_worker import UvicornWorker

MOST_HEAD_BYTES = 64 * 1024
_UPGRADE = re.compile(rb"\r\nupgrade:[^\r]*", re.IGNORECASE)
_END_OF_HEAD = b"\r\n\r\n"


class Protocol(HttpToolsProtocol):
    """Mends two faults of httptools. h11 has neither, but takes twice as long over a poll.

    It sets no limit to a request's head, and it drops the body of a request that offers an upgrade to HTTP/2.
    """

    _head_bytes = 0
    _is_in_body = False

    def data_received(self, data: bytes) -> None:
        if not self._is_in_body:
            head, end, rest = data.partition(_END_OF_HEAD)
            self._head_bytes += len(head)
            if self._head_bytes > MOST_HEAD_BYTES:
                self.send_400_response("The request's headers are too large.")
                return
            data = _UPGRADE.sub(b"", head) + end + rest
        super().data_received(data)

    def on_headers_complete(self) -> None:
        self._head_bytes, self._is_in_body = 0, True
        super().on_headers_complete()

    def on_message_complete(self) -> None:
        self._is_in_body = False
        super().on_message_complete()


class Worker(UvicornWorker):
    CONFIG_KWARGS = {
        **UvicornWorker.CONFIG_KWARGS,
        "http": Protocol,
        "lifespan": "off",
        "ws": "none",
        "access_log": False,
        "server_header": False,
        "proxy_headers": False,  # the settings decide whether there is a proxy to believe
    }
