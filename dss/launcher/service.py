"""`service`: one part of the product in the foreground, for containers and for further machines."""

import os
import sys
from pathlib import Path
from typing import NoReturn

from dss.launcher import programs
from dss.launcher.console import LaunchError

PARTS = ("prepare", "web", *programs.QUEUES, "scheduler")


def require_shared_services() -> None:
    if missing := [name for name in ("DATABASE_URL", "REDIS_URL") if not os.environ.get(name)]:
        raise LaunchError(f"Set {' and '.join(missing)}: a single part has no private services.")


def become(part: str, host: str, port: int, *, demo: bool) -> NoReturn:
    logs, env = Path(), os.environ  # the output is this process's own, so no log file is opened
    if part == "prepare":
        command = programs.prepare_command(demo=demo)
        os.execv(sys.executable, command)
    if part == "web":
        child = programs.web_server(port, logs, env, host=host)
    elif part == "scheduler":
        child = programs.scheduler(logs, env)
    else:
        child = programs.worker(part, logs, env, name=f"{part}-{os.getpid()}")
    os.execvpe(child.command[0], list(child.command), child.env or env)
