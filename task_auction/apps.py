from dss.registry import HighgroundApp


class TasksConfig(HighgroundApp):
    name = "task_auction"
