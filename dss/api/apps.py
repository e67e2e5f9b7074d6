from dss.registry import HighgroundApp


class ApiConfig(HighgroundApp):
    name = "dss.api"
