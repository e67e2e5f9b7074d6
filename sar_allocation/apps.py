from dss.registry import HighgroundApp


class RescueConfig(HighgroundApp):
    name = "sar_allocation"
