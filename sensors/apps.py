from dss.registry import HighgroundApp


class SensorsConfig(HighgroundApp):
    name = "sensors"
