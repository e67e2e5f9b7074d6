from dss.registry import HighgroundApp


class HazardsConfig(HighgroundApp):
    name = "dss.hazards"
