import math

import pytest
from django.forms import ValidationError
from django.utils import translation

from dss.dashboard.charts import round_ticks
from dss.dashboard.forms import MapField
from dss.dashboard.tags import minutes, number, percent_of
from tests.support.people import make_user, pages_as
from tests.support.river_town import at


def test_a_tile_holds_the_regions_own_streets(river_town):
    lon, lat = at(400, 0).coords
    x = int((lon + 180) / 360 * 2**14)
    y = int((1 - math.asinh(math.tan(math.radians(lat))) / math.pi) / 2 * 2**14)
    client = pages_as(make_user("viewer", river_town))
    assert b"South bridge" in client.get(f"/r/river/tiles/14/{x}/{y}.mvt").content
    assert client.get("/r/river/tiles/14/0/0.mvt").content == b""
    assert client.get("/r/river/tiles/2/9/0.mvt").status_code == 404


def test_the_dashboard_says_which_services_are_down(river_town, redis_server):
    client = pages_as(make_user("viewer", river_town))
    assert "The urgent worker is down" in client.get("/r/river/").text
    redis_server.stop()
    assert "Redis is down" in client.get("/r/river/").text
    assert client.get("/healthz").json()["status"] == "degraded"


def test_figures_follow_the_language_and_round_towards_caution():
    with translation.override("id"):
        assert number(12345.67, 1) == "12.345,7"
    assert (number(12345), number(None), minutes(61), percent_of(999, 1000)) == ("12,345", "–", "2", "99%")


@pytest.mark.parametrize(("low", "high"), [(0, 1), (0, 162304), (-0.4, 1.87), (5, 5), (5411.2, 5413.9)])
def test_chart_ticks_span_the_data(low, high):
    ticks = round_ticks(low, high)
    assert ticks[0] <= low <= high <= ticks[-1]
    assert 2 <= len(ticks) <= 7


def test_a_map_field_reads_clicks_and_names_what_is_wrong():
    assert MapField().clean("-0.95, 100.36").coords == (100.36, -0.95)
    for shape, text, cause in (
        ("point", "100.36, -0.95", "Latitude comes first"),
        ("point", "here", "Click the map"),
        ("polygon", "0,0; 1,1; 0,1; 1,0", "crosses itself"),
    ):
        with pytest.raises(ValidationError, match=cause):
            MapField(shape).clean(text)
