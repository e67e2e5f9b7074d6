"""The chance that a trapped person is alive: the fuzzy model of Eshraghnia Jahromi and Daneshvar Kakhki.

The sets are triangles that sum to one, rules fire by product, and the answer is their weighted mean. That
interpolates the table of rules, so it rises with neither time nor damage as long as the table does not.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Rules = Mapping[str, Sequence[Sequence[str]]]  # structure -> damage set -> time set -> output

OUTPUTS = {"VH": 0.9, "M": 0.3, "L": 0.1, "VL": 0.02}
DAMAGE_PEAKS = (0.1, 0.4, 0.7)  # the share destroyed that is fully low, medium and high
# The hours that are fully very low, low, medium, high and very high.
TIME_PEAKS = {
    "worked_example": (1.5, 14.0, 28.0, 48.0, 72.0),  # follows 1.023 exp(-0.08 h)
    "field_data": (20.0, 51.0, 96.0, 120.0, 168.0),  # follows 91% at half an hour, 81% at a day, 36% at two
}
PUBLISHED = {
    **{("masonry", 0, time): output for time, output in enumerate(["VH", "M", "L", "VL", "VL"])},
    **{("masonry", 1, time): output for time, output in enumerate(["VH", "M"])},
}
# Beyond PUBLISHED these are assumed: earth leaves dust and no voids; frames and timber leave room to breathe.
RULES: Rules = {
    structure: [row.split() for row in rows]
    for structure, rows in {
        "adobe": ("VH L VL VL VL", "M L VL VL VL", "M VL VL VL VL"),
        "masonry": ("VH M L VL VL", "VH M VL VL VL", "M L VL VL VL"),
        "steel": ("VH VH M L VL", "VH M M L VL", "VH M L VL VL"),
        "concrete": ("VH M M L VL", "VH M L VL VL", "M M L VL VL"),
        "timber": ("VH VH M L L", "VH VH M L VL", "VH M L VL VL"),
    }.items()
}


@dataclass(frozen=True)
class SurvivalModel:
    time_peaks_h: Sequence[float] = TIME_PEAKS["worked_example"]
    damage_peaks: Sequence[float] = DAMAGE_PEAKS
    rules: Rules = field(default_factory=lambda: RULES)

    def table(self, structure: str) -> Floats:
        return np.array([[OUTPUTS[output] for output in row] for row in self.rules[structure]])

    def at_time_peaks(self, structure: str, destroyed_share: float) -> Floats:
        membership = [np.interp(destroyed_share, self.damage_peaks, peak) for peak in np.eye(3)]
        return membership @ self.table(structure)

    def chance(self, structure: str, destroyed_share: float, hours: ArrayLike) -> Floats:
        at_peaks = self.at_time_peaks(structure, destroyed_share)
        return np.interp(np.asarray(hours, dtype=float), self.time_peaks_h, at_peaks)

    def never_rises(self, structure: str) -> bool:
        return all((np.diff(self.table(structure), axis=axis) <= 0).all() for axis in (0, 1))
