"""A private PostgreSQL cluster that listens only on a socket in a private folder."""

import contextlib
import os
import pwd
import shutil
import signal
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

from dss.launcher.console import LaunchError
from dss.launcher.processes import Child, wait_until

ROLE = DATABASE = "highground"
STOP_TIMEOUT_S = 60
SETTINGS = {
    "listen_addresses": "",
    "port": "5432",  # names the socket, whatever PGPORT says
    "max_connections": "200",
    "shared_buffers": "256MB",
    "work_mem": "16MB",
    "jit": "off",  # PostGIS's cost estimates set it off on queries that take milliseconds
    "log_min_error_statement": "panic",  # a failed statement can hold a secret
    "log_error_verbosity": "terse",
    "log_checkpoints": "off",
}
THROW_AWAY_SETTINGS = {"fsync": "off", "full_page_writes": "off"}


def installed_versions() -> dict[int, Path]:
    """Major version to program folder, for each PostgreSQL server on this machine that has PostGIS."""
    versions = {
        int(folder.name): folder / "bin"
        for folder in Path("/usr/lib/postgresql").glob("[0-9][0-9]")
        if (folder / "bin/initdb").exists()
        and Path(f"/usr/share/postgresql/{folder.name}/extension/postgis.control").exists()
    }
    if not versions and (initdb := shutil.which("initdb")):
        folder = Path(initdb).resolve().parent
        if any(folder.parent.glob("share/**/extension/postgis.control")):
            banner = subprocess.check_output([initdb, "--version"], text=True)
            versions[int(banner.split()[2].split(".")[0])] = folder
    return versions


def _server_account() -> pwd.struct_passwd | None:
    """PostgreSQL refuses to run as root."""
    if os.geteuid() != 0:
        return None
    try:
        return pwd.getpwnam("postgres")
    except KeyError:
        return pwd.getpwnam("nobody")


class Postgres:
    name = "PostgreSQL"

    def __init__(self, data_dir: Path, socket_dir: Path, log: Path, *, throw_away: bool = False) -> None:
        self.data_dir = data_dir
        self.socket_dir = socket_dir
        self.throw_away = throw_away
        self.child = Child(self.name, [], log, stop_signal=signal.SIGINT, outlives_parent=not throw_away)

    @property
    def url(self) -> str:
        return f"postgis://{ROLE}@{quote(str(self.socket_dir), safe='')}:5432/{DATABASE}"

    def program(self, name: str) -> str:
        versions = installed_versions()
        marker = self.data_dir / "PG_VERSION"
        version = int(marker.read_text()) if marker.exists() else max(versions, default=0)
        if version not in versions:
            wanted = f"PostgreSQL {version}, which made {self.data_dir}," if version else "PostgreSQL"
            raise LaunchError(f"{wanted} is not installed with PostGIS. Install both, or set DATABASE_URL.")
        return str(versions[version] / name)

    def is_ready(self) -> bool:
        import psycopg2

        try:
            self._connect().close()
        except psycopg2.OperationalError:
            return False
        return True

    def is_running(self) -> bool:
        """True also for a server that another launcher started."""
        return self.child.is_running() or self.is_ready()

    def start(self) -> None:
        if not (self.data_dir / "PG_VERSION").exists():
            self._create_cluster()
        settings = SETTINGS | (THROW_AWAY_SETTINGS if self.throw_away else {})
        with self._handed_over(self.data_dir, self.socket_dir) as ((data_dir, socket_dir), options):
            settings["unix_socket_directories"] = f'"{socket_dir}"'
            flags = [f"--{name}={value}" for name, value in settings.items()]
            self.child.command = [self.program("postgres"), "-D", data_dir, *flags]
            self.child.start(**options)
        self.child.wait_until_ready(self.is_ready)
        with contextlib.closing(self._connect()) as connection:
            connection.autocommit = True
            cursor = connection.cursor()
            cursor.execute("SELECT FROM pg_database WHERE datname = %s", [DATABASE])
            if not cursor.rowcount:
                cursor.execute(f"CREATE DATABASE {DATABASE}")

    def stop(self) -> None:
        pid_file = self.data_dir / "postmaster.pid"
        if self.child.is_running():
            self.child.ask_to_stop()
            wait_until(lambda: not self.child.is_running(), STOP_TIMEOUT_S)
        elif self.is_ready():
            os.kill(int(pid_file.read_text().split()[0]), signal.SIGINT)
            wait_until(lambda: not pid_file.exists(), STOP_TIMEOUT_S)
        self.child.kill()

    def _connect(self) -> Any:
        import psycopg2

        return psycopg2.connect(
            host=str(self.socket_dir), port=5432, user=ROLE, dbname="postgres", connect_timeout=10
        )

    def _create_cluster(self) -> None:
        # Built aside and then renamed, so that an interrupted first start leaves no half-made cluster.
        draft = self.data_dir.with_suffix(".new")
        shutil.rmtree(draft, ignore_errors=True)
        flags = [f"--username={ROLE}", "--auth-local=trust", "--auth-host=reject", "--encoding=UTF8"]
        flags += ["--no-locale", *(["--no-sync"] if self.throw_away else [])]
        with self._handed_over(draft) as ((folder,), options):
            command = [self.program("initdb"), "-D", folder, *flags]
            result = subprocess.run(command, capture_output=True, text=True, **options)
        if result.returncode:
            raise LaunchError(f"Could not create a database in {self.data_dir}:\n{result.stderr}")
        draft.rename(self.data_dir)

    @contextlib.contextmanager
    def _handed_over(self, *folders: Path) -> Iterator[tuple[list[str], dict[str, Any]]]:
        """The names by which the server can reach these folders, and the options to start it with.

        Under root the server's account may not be allowed through the folders above, such as /root.
        It gets each folder as an open descriptor instead, so no permission has to be loosened.
        """
        for folder in folders:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        account = _server_account()
        if account is None:
            yield [str(folder) for folder in folders], {}
            return
        for folder in folders:
            if folder.stat().st_uid != account.pw_uid:  # new, or copied here from another machine
                for path in (*folder.rglob("*"), folder):
                    os.lchown(path, account.pw_uid, account.pw_gid)
        descriptors = [os.open(folder, os.O_RDONLY | os.O_DIRECTORY) for folder in folders]
        try:
            identity = {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": []}
            yield (
                [f"/proc/self/fd/{d}" for d in descriptors],
                {"pass_fds": descriptors, "cwd": "/", **identity},
            )
        finally:
            for descriptor in descriptors:
                os.close(descriptor)
