from datetime import timedelta

import pytest
from django.db import IntegrityError, transaction
from django.utils import timezone

from dss.accounts.actors import SYSTEM
from dss.errors import ConflictError
from dss.incidents.models import Event
from dss.incidents.services import current_incident, open_incident
from tests.support.people import api_as, make_user, pages_as
from tests.support.river_town import build_river_town


def test_an_actual_incident_ends_a_drill_but_a_drill_ends_nothing(river_town):
    drill = open_incident(river_town, SYSTEM, "drill")
    actual = open_incident(river_town, SYSTEM, "actual")
    drill.refresh_from_db()
    assert not drill.is_open
    with pytest.raises(ConflictError):
        open_incident(river_town, SYSTEM, "drill")
    assert current_incident(river_town) == actual


def test_the_database_refuses_to_rewrite_the_log(river_town):
    open_incident(river_town, SYSTEM, "drill")
    for rewrite in (lambda: Event.objects.update(actor_name="someone else"), Event.objects.all().delete):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            rewrite()


def test_the_clock_runs_from_the_quake_and_the_log_names_who_started_it(river_town):
    manager = make_user("manager", river_town)
    api = api_as(manager)
    quake_at = timezone.now() - timedelta(minutes=10)
    incident = api.post(
        "/api/v1/incidents/", {"region": "river", "kind": "drill", "quake_at": quake_at}
    ).json()
    assert incident["elapsed_s"] >= 600
    assert current_incident(river_town).wave_at == quake_at + timedelta(minutes=40)
    assert api.post(f"/api/v1/incidents/{incident['id']}/close/").json()["closed_at"]
    events = api.get(f"/api/v1/incidents/{incident['id']}/events/").json()["results"]
    assert [(e["kind"], e["actor_name"]) for e in events] == [
        ("incident.closed", manager.username),
        ("incident.opened", manager.username),
    ]


def test_a_quake_in_the_future_or_another_regions_scenario_is_refused(river_town):
    api = api_as(make_user("manager", river_town))
    elsewhere = build_river_town("elsewhere").hazards.get()
    for field, value in (("quake_at", timezone.now() + timedelta(hours=7)), ("hazard", elsewhere.pk)):
        response = api.post("/api/v1/incidents/", {"region": "river", "kind": "actual", field: value})
        assert (response.status_code, list(response.json()["error"]["fields"])) == (400, [field])


def test_a_manager_declares_corrects_and_ends_an_incident_by_forms(river_town):
    client = pages_as(make_user("manager", river_town))
    hazard = river_town.hazards.get().pk
    client.post("/r/river/incidents/new/", {"kind": "actual", "minutes_ago": 3, "hazard": hazard})
    assert "ACTUAL" in client.get("/r/river/").text
    client.post("/r/river/incident/correct/", {"minutes_ago": 90, "hazard": hazard})
    incident = current_incident(river_town)
    assert incident.elapsed_s >= 90 * 60
    client.post("/r/river/incident/close/")
    assert "No incident" in client.get("/r/river/").text
    assert "closed incident" in client.get(f"/r/river/log/?incident={incident.pk}").text


def test_the_log_groups_the_digits_of_counts_but_not_of_ids():
    event = Event(message="Plan %(version)s: %(safe)s", data={"version": 1234, "safe": 45714})
    assert event.text == "Plan 1234: 45,714"
