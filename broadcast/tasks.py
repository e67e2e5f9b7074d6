from typing import Any

from celery.signals import worker_ready

from dss.celery import URGENT


@worker_ready.connect
def _start_the_courier(sender: Any, **_: Any) -> None:
    from broadcast.courier.loop import start_courier

    if any(queue.name == URGENT for queue in sender.task_consumer.queues):
        start_courier()
