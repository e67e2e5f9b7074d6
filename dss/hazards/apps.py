from collections.abc import Callable, Mapping

from dss.registry import HighgroundApp


class HazardsConfig(HighgroundApp):
    name = "dss.hazards"

    def region_sections(self) -> Mapping[str, Callable[..., list[str]]]:
        from dss.hazards.loading import load_tsunami

        return {"tsunami": load_tsunami}
