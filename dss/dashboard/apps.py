from dss.registry import HighgroundApp


class DashboardConfig(HighgroundApp):
    name = "dss.dashboard"
