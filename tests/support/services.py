"""A real web server and real workers on the tests' database and Redis."""

import os
import socket

from django.db import connection
from kombu.exceptions import OperationalError
from redis import RedisError

from dss.celery import app as celery_app
from dss.launcher import programs
from dss.launcher.console import tail
from dss.launcher.processes import stop_all, wait_until
from dss.paths import PACKAGE_DIR

PATIENCE_S = 120


class Stack:
    """`web`, `workers[queue]`, `postgres` and `redis` can be stopped; `start` brings back what is down.

    The scheduler runs only after `start_scheduler`, so nothing happens behind a test's back.
    """

    def __init__(self, services):
        self.services = services
        self.postgres, self.redis = services.postgres, services.redis
        self.port = programs.free_port()
        self.url = f"http://localhost:{self.port}"
        self.env = os.environ | {
            "DJANGO_SETTINGS_MODULE": "tests.settings",
            "DSS_PORT": str(self.port),
            "PYTHONPATH": str(PACKAGE_DIR.parent),
        }
        del self.env["DJANGO_ALLOW_ASYNC_UNSAFE"]
        self.web = programs.web_server(self.port, services.logs, self.env, processes=1)
        # A worker that yields would starve behind the tests running beside it.
        self.workers = {
            queue: programs.worker(queue, services.logs, self.env, may_yield=False)
            for queue in programs.QUEUES
        }
        self.scheduler = programs.scheduler(services.logs, self.env)

    @property
    def children(self):
        return [self.web, *self.workers.values(), self.scheduler]

    def start(self):
        self.services.start()
        for child in (self.web, *self.workers.values()):
            if not child.is_running():
                child.start()
        self.web.wait_until_ready(lambda: programs.web_answers(self.port))
        for queue, worker in self.workers.items():
            worker.wait_until_ready(lambda queue=queue: self._ask(queue, "ping") is not None)

    def start_scheduler(self):
        self.scheduler.start()

    def wait_for(self, condition, timeout_s=PATIENCE_S):
        """Poll until `condition()` is true, and return its value."""
        values = []
        met = wait_until(lambda: values.append(condition()) or values[-1], timeout_s)
        assert met, f"Still waiting after {timeout_s} s"
        return values[-1]

    def tasks_taken(self, queue):
        """Task name to count, since this queue's worker started."""
        return next(iter((self._ask(queue, "stats") or {}).values()), {}).get("total", {})

    def settle(self):
        """End the work that a test left behind, so that it cannot touch the next test's data."""
        self.scheduler.kill()
        self.services.start()
        self.redis.flush()
        for queue, worker in self.workers.items():
            if worker.is_running() and not wait_until(lambda queue=queue: self._is_idle(queue), 5):
                worker.kill()
        connection.close()
        wait_until(self._database_is_quiet, 30)

    def stop(self):
        stop_all(self.children, patience_s=0)

    def log_tails(self):
        return "\n".join(f"{c.name}:\n{tail(c.log, 40)}" for c in self.children if c.log.exists())

    def _ask(self, queue, question):
        worker = celery_app.control.inspect([f"{queue}@{socket.gethostname()}"], timeout=2)
        try:
            return getattr(worker, question)()
        except (RedisError, OperationalError, OSError):  # a connection from before Redis was restarted
            return None

    def _is_idle(self, queue):
        replies = (self._ask(queue, "reserved"), self._ask(queue, "active"))
        return all(reply is not None and not any(reply.values()) for reply in replies)

    def _database_is_quiet(self):
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT FROM pg_stat_activity"
                " WHERE backend_type = 'client backend' AND state <> 'idle' AND pid <> pg_backend_pid()"
            )
            return cursor.rowcount == 0
