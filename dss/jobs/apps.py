from dss.registry import HighgroundApp


class JobsConfig(HighgroundApp):
    name = "dss.jobs"
