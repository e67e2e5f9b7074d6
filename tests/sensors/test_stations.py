import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from rest_framework.test import APIClient

from dss.incidents.models import Incident
from sensors.engine.detection import analyse
from sensors.formats.readings import read_samples
from sensors.models import StationState
from sensors.services.readings import forget_old_readings, take_readings
from tests.support.people import api_as, make_user, pages_as
from tests.support.sea import HOUR, ago, calm_sea, dart_text, wave_arriving

STATION = "/api/v1/regions/river/stations/b1/"


@pytest.fixture
def api(river_town):
    return api_as(make_user("manager", river_town))


def push(token, readings):
    return APIClient(headers={"Authorization": f"Bearer {token}"}).post(
        "/api/v1/readings/", {"readings": readings}
    )


def reading(minutes_ago, level_m=1.0):
    return {"at": ago(minutes_ago).isoformat(), "level_m": level_m}


def test_a_batch_is_stored_once_and_the_answer_accounts_for_every_reading(api, buoy):
    token = api.post(f"{STATION}token/").json()["token"]
    first = reading(2)
    batch = [reading(1), first, first, reading(3, None), reading(4, 9999), reading(-60)]
    counts = {"stored": 2, "repeated": 1, "missing": 2, "in_the_future": 1, "verdicts": []}
    assert push(token, batch).json() == counts
    assert push(token, batch).json() == counts | {"stored": 0, "repeated": 3}
    assert len(api.get(f"{STATION}readings/").json()) == 2


def test_only_the_stations_latest_token_can_push_and_it_can_do_nothing_else(api, buoy):
    old, new = (api.post(f"{STATION}token/").json()["token"] for _ in range(2))
    assert [push(token, []).status_code for token in (old, "", new)] == [401, 401, 200]
    assert APIClient(headers={"Authorization": f"Bearer {new}"}).get(STATION).status_code == 401


@pytest.mark.parametrize(
    "bad", [{"at": "2020-01-01T00:00:00", "level_m": 1}, {"at": "2020-01-01T00:00:00Z"}, 7]
)
def test_a_bad_reading_is_named_and_nothing_of_its_batch_is_stored(api, buoy, bad):
    answer = push(api.post(f"{STATION}token/").json()["token"], [reading(1), bad])
    assert "readings[1]" in answer.json()["error"]["message"]
    assert not buoy.readings.exists()


def test_live_batches_give_the_verdicts_of_the_whole_file_and_an_old_wave_starts_nothing(
    buoy, reference_data
):
    at_s, level_m = map(np.array, read_samples((reference_data / "dart" / "21418.txt").read_bytes()))
    for batch in np.array_split(np.unique(at_s), 25):
        take_readings(buoy, at_s[np.isin(at_s, batch)].tolist(), level_m[np.isin(at_s, batch)].tolist())
    stored = [(verdict.kind, verdict.at.timestamp()) for verdict in buoy.verdicts.order_by("at")]
    assert stored == [(verdict.kind, verdict.at_s) for verdict in analyse(at_s, level_m).verdicts]
    assert not Incident.objects.exists()


def test_late_readings_complete_a_detection_among_those_that_overtook_them(buoy):
    times_s, levels_m = wave_arriving()
    assert take_readings(buoy, times_s[-10:], levels_m[-10:]).verdicts == []
    assert [verdict.kind for verdict in take_readings(buoy, times_s[:-10], levels_m[:-10]).verdicts] == [
        "tsunami"
    ]


@pytest.mark.parametrize(
    ("minutes_ago", "glitches", "health"),
    [(1, 0, "reporting"), (90, 0, "silent"), (1, 1, "glitching"), (1, 4, "broken")],
)
def test_silent_and_broken_stations_show_as_such(river_town, api, buoy, minutes_ago, glitches, health):
    assert api.get(STATION).json()["health"] == "new"
    at_s, level_m = calm_sea(60, hours=4)
    level_m[-5 * np.arange(1, glitches + 1)] += 30
    file = SimpleUploadedFile("b1.txt", dart_text(at_s + ago(minutes_ago).timestamp() - 4 * HOUR, level_m))
    assert api.post(f"{STATION}upload/", {"file": file}, format="multipart").json()["stored"] == 241
    assert api.get(STATION).json()["health"] == health
    panel = pages_as(make_user("viewer", river_town)).get("/r/river/sensors/").text
    assert ("Nothing is watching the sea" in panel) == (health in ("silent", "broken"))


def test_a_demo_station_drops_its_made_up_tide_for_readings_of_ones_own(buoy):
    StationState.objects.create(station=buoy, is_simulated=True)
    take_readings(buoy, [ago(30).timestamp() + 1], [3200], are_made_up=True)
    take_readings(buoy, *wave_arriving())
    assert (buoy.readings.count(), Incident.objects.count()) == (301, 1)


def test_a_station_may_lie_an_ocean_away(api):
    place = {"type": "Point", "coordinates": [88.5, 8.9]}
    made = api.post("/api/v1/regions/river/tables/stations/", {"ref": "23401", "geometry": place})
    assert made.status_code == 201


def test_readings_are_kept_for_two_months_before_the_latest(buoy):
    take_readings(buoy, [ago(days * 24 * 60).timestamp() for days in (400, 350, 300)], [1, 2, 3])
    forget_old_readings()
    assert sorted(buoy.readings.values_list("level_m", flat=True)) == [2, 3]
