from dss.registry import HighgroundApp


class SheltersConfig(HighgroundApp):
    name = "shelters"
