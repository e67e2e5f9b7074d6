from dss.registry import HighgroundApp


class IncidentsConfig(HighgroundApp):
    name = "dss.incidents"
