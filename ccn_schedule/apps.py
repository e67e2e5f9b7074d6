from dss.registry import HighgroundApp


class TowersConfig(HighgroundApp):
    name = "ccn_schedule"
