from dss.registry import HighgroundApp


class RegionsConfig(HighgroundApp):
    name = "dss.regions"
