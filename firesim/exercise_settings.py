"""What may be asked of an exercise, the same on its form and over the API."""

from typing import Any, NamedTuple


class Setting(NamedTuple):
    default: int
    least: int
    most: int

    @property
    def for_form(self) -> dict[str, Any]:
        return {"initial": self.default, "min_value": self.least, "max_value": self.most}

    @property
    def for_api(self) -> dict[str, Any]:
        return {"default": self.default, "min_value": self.least, "max_value": self.most}


OUTBREAKS = Setting(3, 1, 50)
WIND_SPEED_MPS = Setting(5, 0, 60)
WIND_FROM_DEG = Setting(270, 0, 360)
DELAY_MIN = Setting(25, 0, 360)
MINUTES = Setting(180, 10, 360)
SEED = Setting(1, 0, 2**31 - 1)
