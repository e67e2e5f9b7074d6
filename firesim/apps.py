from dss.registry import HighgroundApp


class FireConfig(HighgroundApp):
    name = "firesim"
