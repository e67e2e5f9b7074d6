from dss.registry import HighgroundApp


class BroadcastConfig(HighgroundApp):
    name = "broadcast"
