from dss.registry import HighgroundApp


class OperationsConfig(HighgroundApp):
    name = "dss.operations"
