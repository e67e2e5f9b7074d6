"""The Celery application. `urgent` work has its own worker and never waits behind `planning`."""

import gc
import os
from typing import Any

from celery import Celery
from celery.signals import setup_logging, task_prerun, worker_init
from django.conf import settings
from django.db import close_old_connections

from dss.registry import highground_apps

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dss.settings")

URGENT = "urgent"
PLANNING = "planning"

app = Celery("highground")


def _configuration() -> dict[str, Any]:
    return {
        "broker_url": settings.REDIS_URL.replace("unix://", "redis+socket://"),
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        "broker_transport_options": {"socket_connect_timeout": 2},
        # PostgreSQL records what is to be done and sweepers queue it again, so a lost message costs
        # seconds. Celery's own redelivery would take its visibility timeout, an hour.
        "task_ignore_result": True,
        "task_publish_retry": False,
        "task_default_queue": URGENT,
        "worker_prefetch_multiplier": 1,
        "CELERY_DB_REUSE_MAX": 10_000,  # a new connection loads PostGIS, which takes longer than a re-route
    }


app.add_defaults(_configuration)
app.autodiscover_tasks()


@app.on_after_finalize.connect
def _schedule_periodic_tasks(sender: Celery, **_: Any) -> None:
    for config in highground_apps():
        for periodic in config.periodic_tasks():
            sender.conf.beat_schedule[periodic.task] = {
                "task": periodic.task,
                "schedule": periodic.every_s,
                "options": {"queue": periodic.queue, "expires": periodic.every_s},
            }


@worker_init.connect
def _load_compiled_code(**_: Any) -> None:
    """Before the pool forks, so that no job pays for imports or compilation."""
    for config in highground_apps():
        config.warm_up()
    gc.freeze()  # or each full collection would walk all that is imported


@task_prerun.connect
def _check_the_connection(sender: Any, **_: Any) -> None:
    """As Django does before a request: the database may have restarted since the last task."""
    if not sender.request.is_eager:
        close_old_connections()


@setup_logging.connect
def _keep_djangos_logging(**_: Any) -> None:
    """With a receiver connected, Celery leaves logging as the settings have it."""
