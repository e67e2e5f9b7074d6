"""Throw-away PostGIS and Redis, for tests and benchmarks."""

import os
import shutil
import tempfile
from pathlib import Path

from dss.launcher.postgres import Postgres
from dss.launcher.redis_server import Redis

MAX_SOCKET_DIR_LENGTH = 50  # a socket's whole path is limited to about 100 bytes
KEPT_VARIABLES = {"DSS_REFERENCE_DATA", "DSS_CHROMIUM"}


def short_private_dir() -> Path:
    """A new folder that only this user can enter, with a path short enough to hold sockets."""
    parent = tempfile.gettempdir()
    usable = len(parent) <= MAX_SOCKET_DIR_LENGTH and parent.replace("/", "").isalnum()
    return Path(tempfile.mkdtemp(prefix="highground-", dir=parent if usable else "/tmp"))


class ScratchServices:
    """Nothing runs until `start`, but the addresses are known at once, so settings can be loaded first."""

    def __init__(self) -> None:
        self.folder = short_private_dir()
        self.logs = self.folder / "logs"
        self.postgres = Postgres(
            self.folder / "postgres", self.folder / "pg", self.logs / "postgres.log", throw_away=True
        )
        self.redis = Redis(self.folder / "redis.sock", self.logs / "redis.log", throw_away=True)

    @property
    def variables(self) -> dict[str, str]:
        return {
            "DSS_HOME": str(self.folder / "home"),
            "DATABASE_URL": self.postgres.url,
            "REDIS_URL": self.redis.url,
        }

    def take_over_environment(self) -> None:
        """Make this process and its children forget the real installation."""
        for name in list(os.environ):
            if name.startswith(("DSS_", "PG", "CELERY_")) and name not in KEPT_VARIABLES:
                del os.environ[name]
        os.environ.update(self.variables)

    def start(self) -> None:
        for service in (self.postgres, self.redis):
            if not service.is_running():
                service.start()

    def remove(self) -> None:
        self.redis.stop()
        self.postgres.stop()
        shutil.rmtree(self.folder, ignore_errors=True)
