"""The Gantt chart, and people with a signal over time."""

from datetime import datetime
from itertools import pairwise
from typing import Any

from django.utils.translation import gettext as _

from ccn_schedule.layers import CREW_COLOURS
from ccn_schedule.models import Crew, Method, Plan, Stop
from dss.dashboard.charts import LineChart, Series, round_ticks

LEFT, WIDTH, ROW = 4, 366, 36
LETTER_WIDTH = 6


def gantt(plan: Plan, routes: dict[Crew, list[Stop]]) -> dict[str, Any]:
    """Coordinates are text, so that no language gives them a decimal comma."""
    last = max(stops[-1].done_at for stops in routes.values())
    ticks = round_ticks(0, (last - plan.as_of).total_seconds() / 3600)

    def across(moment: datetime) -> float:
        return LEFT + WIDTH * max(0.0, (moment - plan.as_of).total_seconds() / 3600) / ticks[-1]

    def bar(stop: Stop) -> dict[str, Any]:
        left, width = across(stop.start_at), max(across(stop.done_at) - across(stop.start_at), 1.5)
        label = stop.station.ref if stop.station else ""
        places = {"leave": across(stop.leave_at), "arrive": across(stop.arrive_at), "x": left, "width": width}
        return {name: f"{value:.1f}" for name, value in places.items()} | {
            "stop": stop,
            "label": label if len(label) * LETTER_WIDTH < width else "",
        }

    rows = [
        {
            "crew": crew,
            "y": str(ROW * i),
            "colour": CREW_COLOURS[i % len(CREW_COLOURS)],
            "bars": [*map(bar, stops)],
        }
        for i, (crew, stops) in enumerate(routes.items())
    ]
    return {
        "rows": rows,
        "ticks": [(f"{across(plan.moment(hour)):.1f}", hour) for hour in ticks],
        "bottom": str(ROW * len(rows)),
        "height": str(ROW * len(rows) + 30),
    }


def coverage(plan: Plan) -> LineChart:
    end_h, series = max(row["hours"] for row in plan.comparison), []
    for row in plan.comparison:
        changes = [*row["people_with_signal"], (end_h, 0)]
        steps = [
            (h, people)
            for (since_h, people), (until_h, _next) in pairwise(changes)
            for h in (since_h, until_h)
        ]
        series.append(Series(Method(row["method"]).label, steps))
    return LineChart(series, _("hours after planning"), _("people with a signal"))
