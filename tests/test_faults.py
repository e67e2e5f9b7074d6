"""Killing each service in mid-incident. Nothing acknowledged is lost, and it recovers unaided."""

import signal

import pytest
import requests
from django.db import connection, transaction

from dss.accounts.actors import SYSTEM
from dss.accounts.services import issue_token
from dss.field.models import Report
from dss.incidents.services import lock_open
from dss.jobs.models import Job
from dss.launcher import programs
from shelters.tasks import plan_evacuation
from tests.shelters.live import Drill, assert_sound
from tests.support.people import make_user, pages_as
from tests.support.river_town import build_river_town, lon_lat

PATIENCE_S = 120


@pytest.fixture
def drill(stack):
    drill = Drill(build_river_town())
    stack.start_scheduler()
    return drill


def crash(stack, child, signal_number):
    child.process.send_signal(signal_number)
    stack.wait_for(lambda: not child.is_running())


def route_of(stack, link):
    return requests.get(f"{stack.url}{link.path}route.json", timeout=PATIENCE_S).json()["route"]


def report_the_bridge(stack, drill, token, key="one"):
    return requests.post(
        f"{stack.url}/api/v1/incidents/{drill.incident.pk}/reports/",
        json={"kind": "street_blocked", **lon_lat(400, 0)},
        headers={"Authorization": f"Bearer {token}", "Idempotency-Key": key},
        timeout=PATIENCE_S,
    )


def wait_for_the_detour(stack, drill):
    stack.wait_for(lambda: route_of(stack, drill.links["Harbour"])["rerouted"])
    stack.wait_for(lambda: not Job.objects.filter(state__in=Job.UNFINISHED).exists())
    assert drill.way("Harbour")[0] == "North bridge"
    assert_sound(drill.incident)


def test_a_job_whose_worker_is_killed_is_finished_by_the_next(stack, drill):
    stack.workers["urgent"].kill()
    job = plan_evacuation.start(drill.incident, SYSTEM, method="first_come")
    with transaction.atomic():
        lock_open(drill.incident)  # holds the job just short of its commit
        stack.start()
        stack.wait_for(lambda: Job.objects.filter(pk=job.pk, state="running", progress__gte=0.9).exists())
        stack.workers["urgent"].kill()
    assert route_of(stack, drill.links["Harbour"])["shelter"]["ref"] == "Mosque"

    stack.start()
    stack.wait_for(lambda: Job.objects.filter(pk=job.pk, state="done", attempts=2).exists())
    assert [(plan.method, plan.is_current) for plan in drill.incident.plans.all()] == [
        ("first_come", True),
        ("best", False),
    ]


def test_with_redis_dead_routes_are_served_and_a_report_waits_for_its_empty_return(stack, drill):
    before = route_of(stack, drill.links["Harbour"])
    crash(stack, stack.redis.child, signal.SIGKILL)
    assert route_of(stack, drill.links["Harbour"]) == before
    assert "Mosque" in requests.get(stack.url + drill.links["Harbour"].path, timeout=PATIENCE_S).text
    assert report_the_bridge(stack, drill, drill.links["Harbour"].token).status_code == 201
    assert "Redis is down" in pages_as(make_user("viewer", drill.region)).get("/r/river/").text

    stack.redis.start()
    wait_for_the_detour(stack, drill)


def test_an_acknowledged_report_outlives_a_crash_of_the_database_and_the_web_server(stack, drill):
    token = issue_token(make_user("manager", drill.region), "test")[1]
    stack.workers["urgent"].kill()  # so that the re-route is still to do when everything goes down
    first = report_the_bridge(stack, drill, token)
    assert first.status_code == 201

    connection.close()
    crash(stack, stack.postgres.child, signal.SIGQUIT)  # no checkpoint: it must replay its log
    refused = report_the_bridge(stack, drill, token, key="two")
    assert (refused.status_code, refused.json()["error"]["code"]) == (503, "unavailable")
    assert requests.get(f"{stack.url}/healthz", timeout=PATIENCE_S).json()["status"] == "down"
    stack.web.kill()

    stack.start()
    assert report_the_bridge(stack, drill, token).json() == first.json()
    assert Report.objects.count() == 1
    wait_for_the_detour(stack, drill)


def test_the_web_server_and_workers_find_the_database_again_after_its_restart(stack, drill):
    route_of(stack, drill.links["Harbour"])
    connection.close()
    crash(stack, stack.postgres.child, signal.SIGQUIT)
    stack.postgres.start()
    assert report_the_bridge(stack, drill, drill.links["Harbour"].token).status_code == 201
    wait_for_the_detour(stack, drill)


def test_a_second_worker_shares_the_queue_through_the_two_addresses_alone(stack, drill, tmp_path):
    elsewhere = stack.env | {"DSS_HOME": str(tmp_path)}  # as on another machine
    second = programs.worker("urgent", stack.services.logs, elsewhere, name="second")
    stack.workers["urgent"].kill()
    second.start()
    try:
        report_the_bridge(stack, drill, drill.links["Harbour"].token)
        wait_for_the_detour(stack, drill)
    finally:
        second.kill()
