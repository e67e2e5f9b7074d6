import json
from datetime import timedelta

import pytest
from django.utils import timezone

from dss.accounts.actors import SYSTEM
from dss.hot_store import redis
from dss.regions.models import Group, Street
from routing.closures import close_street_at
from shelters.models import Plan, Shelter
from shelters.services import store
from shelters.services.rerouting import reroute
from shelters.services.summary import current_plan
from tests.shelters.live import SOUTH_BRIDGE, Drill


@pytest.fixture
def drill(river_town):
    return Drill(river_town)


def answers(drill):
    plan = current_plan(drill.incident)
    return (
        {group.ref: store.routes_of(plan, group.pk) for group in Group.objects.all()},
        {street.ref: store.groups_on_streets(plan, [street.pk]) for street in Street.objects.all()},
        {shelter.ref: store.groups_bound_for(plan, [shelter.pk]) for shelter in Shelter.objects.all()},
    )


def test_a_warm_store_answers_without_the_database(drill, django_assert_num_queries):
    plan, bridge = current_plan(drill.incident), Street.objects.get(name="South bridge")
    crossing = set(Group.objects.filter(ref__in=["Harbour", "Market"]).values_list("pk", flat=True))
    store.rebuild(plan)
    with django_assert_num_queries(0):
        assert store.groups_on_streets(plan, [bridge.pk]) == crossing
        assert store.routes_of(plan, min(crossing))[0]["shelter"]["ref"] == "Mosque"


def test_emptying_or_stopping_redis_in_mid_incident_changes_no_answer(drill, run_jobs, redis_server):
    before = answers(drill)
    close_street_at(drill.incident, SYSTEM, SOUTH_BRIDGE)
    with run_jobs():
        reroute(drill.incident, SYSTEM)
    plan = current_plan(drill.incident)
    assert json.loads(redis().hget(f"routes:{plan.pk}", "stamp")) == plan.revised_at.timestamp()  # patched
    patched = answers(drill)
    assert patched != before
    redis_server.flush()
    assert answers(drill) == patched
    redis_server.stop()
    assert answers(drill) == patched


def test_a_store_that_missed_a_reroute_is_not_believed(drill):
    answers(drill)
    close_street_at(drill.incident, SYSTEM, SOUTH_BRIDGE)
    reroute(drill.incident, SYSTEM)  # its transaction never commits here, so the store is not patched
    assert answers(drill)[1]["South300"] == set()


def test_a_reader_leaves_a_fresh_revision_to_its_patch_and_a_patch_mends_a_gap(drill, run_jobs):
    def stamp_is_current():
        plan = current_plan(drill.incident)
        return json.loads(redis().hget(f"routes:{plan.pk}", "stamp")) == plan.revised_at.timestamp()

    answers(drill)
    drill.report("Harbour", "street_blocked", SOUTH_BRIDGE)
    reroute(drill.incident, SYSTEM)
    Plan.objects.update(revised_at=timezone.now() + timedelta(hours=1))  # fresh, however slow this test is
    answers(drill)
    assert not stamp_is_current()
    drill.report("Market", "street_blocked", SOUTH_BRIDGE)
    with run_jobs():
        reroute(drill.incident, SYSTEM)
    assert stamp_is_current()
