"""The web server, the workers and the scheduler, as the launcher and the tests both start them."""

import http.client
import os
import signal
import socket
import sys
from collections.abc import Mapping
from pathlib import Path

from dss.launcher.processes import Child

LOOPBACK = "127.0.0.1"
QUEUES = ("urgent", "planning")
# Linux shares the processor between sessions first, and each child has its own: `nice` alone does nothing.
IN_THE_BACKGROUND = ["sh", "-c", '{ echo 19 > /proc/self/autogroup; } 2>/dev/null; exec nice "$@"', "sh"]
CELERY = [sys.executable, "-m", "celery", "--quiet", "-A", "dss.celery"]


def _server_env(env: Mapping[str, str]) -> dict[str, str]:
    defaults = {
        "DSS_LOG_LEVEL": "info",  # commands log less, since their lines land on the operator's screen
        "CELERY_SKIP_CHECKS": "1",  # Django's checks would import every view into every worker
    }
    return defaults | dict(env)


def prepare_command(*, demo: bool) -> list[str]:
    return [sys.executable, "-P", "-m", "dss.launcher.prepare", *([] if demo else ["--no-demo"])]


def web_server(
    port: int, logs: Path, env: Mapping[str, str], *, host: str = LOOPBACK, processes: int | None = None
) -> Child:
    processes = processes or int(env.get("WEB_CONCURRENCY") or min(max(os.cpu_count() or 2, 2), 8))
    command = [sys.executable, "-m", "gunicorn", "dss.asgi", "--config=python:dss.launcher.gunicorn_config"]
    command += [f"--bind={host}:{port}", f"--workers={processes}", "--worker-class=dss.serving.worker.Worker"]
    return Child("The web server", command, logs / "web.log", _server_env(env))


def worker(
    queue: str, logs: Path, env: Mapping[str, str], *, name: str | None = None, may_yield: bool = True
) -> Child:
    name = name or queue
    processes = 2 if queue == "urgent" else max(1, (os.cpu_count() or 2) // 2)
    command = [*CELERY, "worker", f"--queues={queue}", f"--hostname={name}@%h", f"--concurrency={processes}"]
    command += ["--without-mingle", "--without-gossip"]
    if queue != "urgent" and may_yield:
        command = [*IN_THE_BACKGROUND, *command]  # a long solver must not slow the leaders' pages
    # SIGQUIT does not wait for a running job. PostgreSQL remembers the job, and it is queued again.
    return Child(
        f"The {name} worker", command, logs / f"{name}.log", _server_env(env), stop_signal=signal.SIGQUIT
    )


def scheduler(logs: Path, env: Mapping[str, str]) -> Child:
    # The schedule is in the code and its periods are short, so nothing needs to be kept on disk.
    command = [*CELERY, "beat", "--scheduler=celery.beat:Scheduler"]
    return Child("The scheduler", command, logs / "scheduler.log", _server_env(env))


def _health(port: int, host: str) -> bytes | None:
    connection = http.client.HTTPConnection(host, port, timeout=30)
    try:
        connection.request("GET", "/healthz", headers={"Host": "localhost"})
        return connection.getresponse().read()
    except (OSError, http.client.HTTPException):
        return None
    finally:
        connection.close()


def web_answers(port: int, host: str = LOOPBACK) -> bool:
    return _health(port, host) is not None


def is_degraded(port: int, host: str = LOOPBACK) -> bool:
    return b'"degraded"' in (_health(port, host) or b"")


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])
