from dss.registry import HighgroundApp


class LeadersConfig(HighgroundApp):
    name = "leaders"
