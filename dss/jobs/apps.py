from collections.abc import Iterable

from dss.registry import HighgroundApp, PeriodicTask


class JobsConfig(HighgroundApp):
    name = "dss.jobs"

    def periodic_tasks(self) -> Iterable[PeriodicTask]:
        return [PeriodicTask("dss.jobs.tasks.recover_jobs", 3)]
