"""One installation's data folder, and the private PostGIS and Redis that belong to it."""

import contextlib
import fcntl
import os
import shutil
import stat
from collections.abc import Iterator
from pathlib import Path

from dss.launcher.console import LaunchError
from dss.launcher.locks import hold_alone, lock_file, one_at_a_time
from dss.launcher.postgres import Postgres
from dss.launcher.redis_server import Redis
from dss.launcher.scratch import short_private_dir

Service = Postgres | Redis


class Installation:
    def __init__(self, home: Path) -> None:
        self.home = home
        self.logs = home / "logs"
        self.locks = home / "locks"
        self.sockets_link = home / "sockets"
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        if self.locks.exists() and self.locks.stat().st_uid != os.geteuid():
            raise LaunchError(
                f"{home} was set up by the user {self.locks.owner()}. "
                "Run as that user, or set DSS_HOME to another folder."
            )
        for folder in (self.logs, self.locks, home / "uploads"):
            folder.mkdir(mode=0o700, exist_ok=True)

    @contextlib.contextmanager
    def services(self) -> Iterator[list[Service]]:
        """Have the private services running, with their addresses in the environment.

        Any number of commands can share them: the first to come starts them, the last to go stops them.
        """
        with lock_file(self.locks / "users") as users:
            with self.changing_services():
                fcntl.flock(users, fcntl.LOCK_SH)
                sockets = self._socket_dir()
            known: dict[str, Service] = {
                "DATABASE_URL": Postgres(self.home / "postgres", sockets / "pg", self.logs / "postgres.log"),
                "REDIS_URL": Redis(sockets / "redis.sock", self.logs / "redis.log"),
            }
            needed = {name: service for name, service in known.items() if not os.environ.get(name)}
            try:
                with self.changing_services():
                    for name, service in needed.items():
                        if not service.is_running():
                            service.start()
                        os.environ[name] = service.url
                yield list(needed.values())
            finally:
                with self.changing_services():
                    if hold_alone(users):
                        for service in known.values():
                            service.stop()
                        self.sockets_link.unlink(missing_ok=True)
                        shutil.rmtree(sockets, ignore_errors=True)
                    fcntl.flock(users, fcntl.LOCK_UN)

    def changing_services(self) -> contextlib.AbstractContextManager[None]:
        return one_at_a_time(self.locks / "services")

    def _socket_dir(self) -> Path:
        """Outside the data folder, whose path may be too long for a socket."""
        with contextlib.suppress(OSError):
            folder = self.sockets_link.readlink()
            status = folder.lstat()
            # After a crash and a reboot the name may be gone, or be someone else's.
            is_ours = status.st_uid == os.geteuid() and status.st_mode == stat.S_IFDIR | 0o700
            if is_ours and (folder / "home").readlink() == self.home:  # not so for a copied data folder
                return folder
        folder = short_private_dir()
        (folder / "home").symlink_to(self.home)
        self.sockets_link.unlink(missing_ok=True)
        self.sockets_link.symlink_to(folder)
        return folder
