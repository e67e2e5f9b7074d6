from dss.registry import HighgroundApp


class PacketsConfig(HighgroundApp):
    name = "shelters.packets"
    offline_files = tuple(
        f"shelters/packets/{name}"
        for name in ("codec.js", "trust.js", "pass-on.js", "reader.js", "drawing.js", "packets.css")
    )
