from typing import Any

from celery.signals import worker_ready

from dss.celery import app
from dss.jobs import health, running, services


@app.task
def run_job(job_id: int) -> None:
    running.run(job_id)


@app.task
def recover_jobs() -> None:
    services.recover_jobs()


@worker_ready.connect
def _start_checking_in(sender: Any, **_: Any) -> None:
    health.keep_checking_in([queue.name for queue in sender.task_consumer.queues])
