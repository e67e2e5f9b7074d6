from dss.registry import HighgroundApp


class RoutingConfig(HighgroundApp):
    name = "routing"
