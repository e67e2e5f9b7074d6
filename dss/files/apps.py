from dss.registry import HighgroundApp


class FilesConfig(HighgroundApp):
    name = "dss.files"
