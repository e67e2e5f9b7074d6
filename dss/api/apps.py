from collections.abc import Iterable

from dss.registry import HighgroundApp, PeriodicTask


class ApiConfig(HighgroundApp):
    name = "dss.api"

    def periodic_tasks(self) -> Iterable[PeriodicTask]:
        return [PeriodicTask("dss.api.tasks.forget_old_idempotency_keys", 3600, "planning")]
