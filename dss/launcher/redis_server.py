"""A private Redis on a socket. It saves nothing: PostgreSQL is the truth."""

import shutil
import socket
from pathlib import Path

from dss.launcher.console import LaunchError
from dss.launcher.processes import Child, wait_until


def redis_program() -> str | None:
    return shutil.which("redis-server") or shutil.which("valkey-server")


class Redis:
    name = "Redis"

    def __init__(self, socket_path: Path, log: Path, *, throw_away: bool = False) -> None:
        self.socket_path = socket_path
        self.child = Child(self.name, [], log, outlives_parent=not throw_away)

    @property
    def url(self) -> str:
        return f"unix://{self.socket_path}"

    def is_ready(self) -> bool:
        return self._send("PING").startswith(b"+PONG")

    def is_running(self) -> bool:
        """True also for a server that another launcher started."""
        return self.child.is_running() or self.is_ready()

    def start(self) -> None:
        program = redis_program()
        if program is None:
            raise LaunchError("Redis is not installed. Install redis-server, or set REDIS_URL.")
        listen = ["--port", "0", "--unixsocket", str(self.socket_path), "--unixsocketperm", "600"]
        self.child.command = [program, *listen, "--save", "", "--appendonly", "no"]
        self.child.start(cwd=self.socket_path.parent)
        self.child.wait_until_ready(self.is_ready)

    def stop(self) -> None:
        self._send("SHUTDOWN NOSAVE")
        wait_until(lambda: not self.is_running(), 10)
        self.child.kill()

    def flush(self) -> None:
        self._send("FLUSHALL")

    def _send(self, command: str) -> bytes:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(10)
            try:
                connection.connect(str(self.socket_path))
                connection.sendall(f"{command}\r\n".encode())
                return connection.recv(64)
            except OSError:
                return b""
