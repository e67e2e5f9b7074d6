from dss.registry import HighgroundApp


class AccountsConfig(HighgroundApp):
    name = "dss.accounts"
