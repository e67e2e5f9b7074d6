"""Line charts drawn on the server as SVG. Series differ by dash as well as by colour."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dss.dashboard.layers import Colour

LEFT, RIGHT, TOP, BOTTOM = 50, 370, 20, 156  # inside the template's 380 by 190
_COLOURS = (Colour.ROUTE, Colour.WARNING, Colour.MUTED, Colour.PURPLE, Colour.TEAL, Colour.SAFE)
_DASHES = ("", "6 3", "2 3", "9 3 2 3", "12 4", "1 5")


@dataclass(frozen=True)
class Series:
    label: Any
    points: Sequence[tuple[float, float]]
    colour: str = ""


@dataclass(frozen=True)
class LineChart:
    """Drawn by `{% line_chart chart %}`."""

    series: Sequence[Series]
    x_label: Any
    y_label: Any
    marks: Sequence[tuple[float, Any]] = ()  # labelled vertical lines
    from_zero: bool = True


def round_ticks(low: float, high: float) -> list[float]:
    """About five round values that span low to high."""
    high = high if high > low else low + 1
    unit = 10 ** math.floor(math.log10((high - low) / 5))
    step = next(unit * m for m in (1, 2, 5, 10) if (high - low) / (unit * m) <= 5)
    return [round(n * step, 10) for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _place(value: float, ticks: list[float], start: float, end: float) -> str:
    return f"{start + (value - ticks[0]) / (ticks[-1] - ticks[0]) * (end - start):.1f}"


def layout(chart: LineChart) -> dict[str, Any]:
    """Coordinates are text, so that no language gives them a decimal comma."""
    xs = [x for series in chart.series for x, _ in series.points] + [x for x, _ in chart.marks] or [0]
    ys = [y for series in chart.series for _, y in series.points] + [0] * chart.from_zero or [0]
    x_ticks, y_ticks = round_ticks(min(xs), max(xs)), round_ticks(min(ys), max(ys))

    def across(x: float) -> str:
        return _place(x, x_ticks, LEFT, RIGHT)

    def down(y: float) -> str:
        return _place(y, y_ticks, BOTTOM, TOP)

    return {
        "chart": chart,
        "x_ticks": [(across(x), x) for x in x_ticks],
        "y_ticks": [(down(y), y) for y in y_ticks],
        "marks": [(across(x), label) for x, label in chart.marks],
        "lines": [
            {
                "label": series.label,
                "colour": series.colour or _COLOURS[index % len(_COLOURS)],
                "dash": _DASHES[index % len(_DASHES)],
                "points": " ".join(f"{across(x)},{down(y)}" for x, y in series.points),
            }
            for index, series in enumerate(chart.series)
        ],
    }
