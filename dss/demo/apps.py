from dss.registry import HighgroundApp


class DemoConfig(HighgroundApp):
    name = "dss.demo"
