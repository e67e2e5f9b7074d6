"""What Prometheus scrapes. Apart from the request counters, it is all read at the moment of asking."""

import os
import shutil
from collections.abc import Iterator

from django.conf import settings
from django.db.models import Count, Min
from django.utils import timezone
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from dss.jobs import health
from dss.jobs.models import Job
from dss.operations.backups import last_backup_time_s
from dss.operations.middleware import THIS_PROCESS


class InstallationCollector(Collector):
    def collect(self) -> Iterator[Metric]:
        up = GaugeMetricFamily("highground_service_up", "1 if the service answers.", labels=["service"])
        for service, answers in {"database": health.database_answers(), **health.queue_health()}.items():
            up.add_metric([service], answers)
        yield up
        yield from _job_metrics()
        free_bytes = shutil.disk_usage(settings.DSS_HOME).free
        yield GaugeMetricFamily("highground_disk_free_bytes", "Space left for the data folder.", free_bytes)
        yield GaugeMetricFamily(
            "highground_last_backup_timestamp_seconds", "0 if there has been none.", last_backup_time_s()
        )


def _job_metrics() -> Iterator[Metric]:
    rows = Job.objects.order_by().values_list("queue", "state").annotate(Count("pk"), Min("created_at"))
    found = {(queue, state): (count, oldest) for queue, state, count, oldest in rows}
    now = timezone.now()
    jobs = GaugeMetricFamily("highground_jobs", "Jobs on record.", labels=["queue", "state"])
    waiting = GaugeMetricFamily(
        "highground_oldest_waiting_job_seconds", "Age of the oldest job not yet started.", labels=["queue"]
    )
    for queue in health.QUEUES:
        for state in Job.State.values:
            count, oldest = found.get((queue, state), (0, now))
            jobs.add_metric([queue, state], count)
            if state == Job.State.QUEUED:
                waiting.add_metric([queue], (now - oldest).total_seconds())
    yield from (jobs, waiting)


def exposition() -> bytes:
    registry = CollectorRegistry()
    registry.register(InstallationCollector())
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:  # gunicorn's processes add up their counters there
        MultiProcessCollector(registry)
    else:
        registry.register(THIS_PROCESS)
    return generate_latest(registry)
