"""`up`: the whole product on this machine, until Ctrl-C."""

import errno
import os
import signal
import socket
import subprocess
from functools import partial

from dss.launcher import programs
from dss.launcher.compiling import compile_engines
from dss.launcher.console import LaunchError, say
from dss.launcher.installation import Installation, Service
from dss.launcher.locks import hold_alone, lock_file
from dss.launcher.processes import stop_all, wait_until
from dss.launcher.supervisor import Watched, supervise

WORKERS_START_S = 20


def configured_port() -> int:
    text = os.environ.get("DSS_PORT") or "8000"
    if not (text.isascii() and text.isdigit() and 0 < int(text) < 65536):
        raise LaunchError(f"DSS_PORT must be a number from 1 to 65535, not {text!r}.")
    return int(text)


def require_free_port(port: int) -> None:
    try:
        socket.create_server((programs.LOOPBACK, port)).close()
    except OSError as error:
        cause = (
            "is in use"
            if error.errno == errno.EADDRINUSE
            else f"cannot be used ({os.strerror(error.errno or 0)})"
        )
        raise LaunchError(f"Port {port} {cause}. Set DSS_PORT to another port.") from error


def up(installation: Installation, port: int, *, demo: bool) -> None:
    with lock_file(installation.locks / "up") as lock:
        if not hold_alone(lock):
            raise LaunchError(f"Highground is already running on {installation.home}.")
        compile_engines(installation.home / "compiled")
        say("Starting the database and the queue ...")
        with installation.services() as services:
            sign_in = _prepare_database(demo)
            _serve(installation, services, port, sign_in)
    say("Stopped.")


def _prepare_database(demo: bool) -> str:
    """In a process of its own, so that the supervisor stays small."""
    command = programs.prepare_command(demo=demo)
    result = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True)
    if result.returncode:
        raise LaunchError("Highground did not start.")
    return result.stdout.strip()


def _serve(installation: Installation, services: list[Service], port: int, sign_in: str) -> None:
    logs, env = installation.logs, dict(os.environ)
    web = programs.web_server(port, logs, env)
    workers = [programs.worker(queue, logs, env) for queue in programs.QUEUES]
    children = [web, *workers, programs.scheduler(logs, env)]
    watched = [
        Watched(s.name, s.child.log, s.is_running, partial(_restart, installation, s)) for s in services
    ]
    watched += [Watched(c.name, c.log, c.is_running, partial(c.start, cwd=logs)) for c in children]
    try:
        say("Starting the web server and the workers ...")
        for child in children:
            child.start(cwd=logs)
        web.wait_until_ready(lambda: programs.web_answers(port))
        # Or the first page would say that the workers are down.
        wait_until(lambda: not programs.is_degraded(port), WORKERS_START_S)
        _announce(installation, port, sign_in)
        supervise(watched)
    except KeyboardInterrupt:
        say("\nStopping ...")
    finally:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)  # a second Ctrl-C must not leave the database running
        stop_all(children)


def _restart(installation: Installation, service: Service) -> None:
    with installation.changing_services():
        if not service.is_running():
            service.start()


def _announce(installation: Installation, port: int, sign_in: str) -> None:
    address = os.environ.get("DSS_PUBLIC_URL") or f"http://localhost:{port}"
    lines = ["", "Highground is running.", "", f"  Address:   {address}"]
    if sign_in:
        user, password = sign_in.split()
        lines += [f"  User:      {user}", f"  Password:  {password}"]
    lines += [f"  Data:      {installation.home}", "", "Press Ctrl-C to stop."]
    print("\n".join(lines), flush=True)
