import threading
from collections import Counter
from datetime import timedelta

import pytest
from django.contrib.gis.geos import Point
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from broadcast.channels import KINDS
from broadcast.courier import claims
from broadcast.models import Channel, Delivery, PersonalMessage
from broadcast.services.alerts import confirm_alert, retry_failed, stage_alert
from broadcast.services.personal import Personal, send_personal
from dss.accounts.actors import SYSTEM
from dss.accounts.links import revoke_link
from dss.accounts.models import PersonalLink
from dss.incidents.services import close_incident, open_incident
from dss.regions.models import Group
from leaders.models import Leader
from tests.broadcast.town import PHONES, outlive_leases, skip_waits
from tests.support.stand_ins import Answer, add_channel


def order(town, text):
    return send_personal(town.incident, "task", [Personal(town.links["Harbour"], text, PHONES["Harbour"])])


def first_words(service):
    return [request.json["text"].split()[0] for request in service.received]


def states():
    return list(Delivery.objects.order_by("pk").values_list("state", flat=True))


def is_empty():
    return not Delivery.objects.filter(state__in=Delivery.UNFINISHED).exists()


@pytest.fixture
def gateway(town, service):
    town.begin()
    return add_channel(town.region, "sms", service)


def test_a_decision_that_is_rolled_back_leaves_nothing_to_send(town, gateway):
    with transaction.atomic():
        town.alert()
        assert states() == ["queued", "queued"]
        transaction.set_rollback(True)
    assert states() == []


def test_an_unchanged_message_is_not_sent_again_and_a_waiting_one_is_replaced(town, service, gateway):
    for text in ("First", "Second", "Second"):
        order(town, text)
    town.deliver()
    assert (first_words(service), states()) == (["Second"], ["withdrawn", "sent"])


@pytest.mark.parametrize(("status", "state"), [(200, "sent"), (503, "withdrawn")])
def test_a_successor_waits_for_the_attempt_that_it_overtook(town, service, gateway, status, state):
    may_answer = threading.Event()
    service.script = [Answer(status, after=may_answer)]
    order(town, "First")
    town.deliver_until(lambda: service.received)
    order(town, "Second")
    skip_waits()
    assert claims.claim(gateway.pk, 10) == []
    may_answer.set()
    town.deliver()
    assert (first_words(service), states()) == (["First", "Second"], [state, "sent"])


def test_a_dead_workers_claim_is_taken_over_unless_it_has_been_superseded(town, service, gateway):
    town.alert()
    skip_waits()
    Channel.objects.update(next_send_at=timezone.now() - timedelta(seconds=1))
    assert len(claims.claim(gateway.pk, 10)) == 2
    send_personal(town.incident, "alert", [Personal(town.links["Harbour"], "Newer", PHONES["Harbour"])])
    outlive_leases()
    town.deliver_until(is_empty)
    texts = {request.json["to"]: request.json["text"].split()[0] for request in service.received}
    assert (len(service.received), texts) == (2, {PHONES["Harbour"]: "Newer", PHONES["Market"]: "TSUNAMI"})


def test_a_silent_channel_delays_no_other(town, service, gateway, new_service):
    silent = new_service()
    silent.otherwise = lambda request: silent.silence()
    add_channel(town.region, "webhook", silent)
    town.alert()
    town.deliver_until(lambda: silent.received and states().count("sent") == 2)
    assert Delivery.objects.get(channel__kind="webhook").state == "sending"


def test_a_channel_is_claimed_no_faster_than_its_rate(town, service):
    channel = add_channel(town.region, "sms", service, per_second=0.1)
    town.begin()
    town.alert()
    began = timezone.now()
    assert len(claims.claim(channel.pk, 10)) == 1
    channel.refresh_from_db()
    assert channel.next_send_at >= began + timedelta(seconds=10)
    Channel.objects.update(next_send_at=F("next_send_at") + timedelta(hours=1))
    assert claims.claim(channel.pk, 10) == []


def test_waits_double_up_to_a_minute():
    for attempts, longest_s in {1: 2, 2: 4, 5: 32, 6: 60, 5000: 60}.items():
        assert 0.75 * longest_s <= claims.back_off_s(attempts) <= longest_s


def test_a_message_is_given_up_after_an_hour_and_a_manager_can_try_again(town, service, gateway):
    alert = town.alert()
    Delivery.objects.update(created_at=timezone.now() - timedelta(minutes=61))
    town.deliver()
    assert (states(), service.received) == (["failed", "failed"], [])
    send_personal(town.incident, "alert", [Personal(town.links["Market"], "Newer")])
    assert retry_failed(alert, SYSTEM) == 1
    town.deliver()
    assert [request.json["to"] for request in service.received] == [PHONES["Harbour"]]


def test_a_fault_of_our_own_is_logged_without_its_text(town, gateway, monkeypatch, caplog):
    def broken(settings, parcel):
        raise ValueError(settings["authorization"])

    monkeypatch.setattr(KINDS["sms"], "send", broken)
    order(town, "First")
    town.deliver()
    assert Delivery.objects.get().outcome == "fault"
    assert "ValueError" in caplog.text and "Bearer" not in caplog.text


def test_nothing_goes_to_a_revoked_link(town, gateway):
    order(town, "First")
    revoke_link(town.links["Harbour"], SYSTEM)
    assert (order(town, "Second"), states()) == ([], ["withdrawn"])


def test_only_an_all_clear_outlives_its_incident_and_only_until_the_next(town, gateway):
    town.alert()
    town.alert("all_clear")
    order(town, "Task")
    close_incident(town.incident, SYSTEM)
    assert set(Delivery.objects.filter(state="queued").values_list("alert__kind", flat=True)) == {"all_clear"}
    town.begin()
    assert set(states()) == {"withdrawn"}


def test_killing_the_worker_during_a_send_to_2000_leaders_loses_no_message(stack, river_town, new_service):
    count, service = 2000, new_service()
    Group.objects.all().delete()
    groups = Group.objects.bulk_create(
        Group(region=river_town, ref=n, people=10, geometry=Point(0, 0)) for n in range(count)
    )
    links = PersonalLink.objects.bulk_create(
        PersonalLink(region=river_town, role="leader", name="Leader", page="shelters:leader_page")
        for _ in groups
    )
    Leader.objects.bulk_create(
        Leader(group=group, link=link, phone=f"+999{link.pk:08}")
        for group, link in zip(groups, links, strict=True)
    )
    add_channel(river_town, "sms", service)
    # The kill comes while requests are with the gateway and their answers are not back.
    service.otherwise = lambda request: service.silence() if len(service.received) >= 500 else Answer()
    confirm_alert(stage_alert(open_incident(river_town, SYSTEM, "drill"), SYSTEM), SYSTEM)
    stack.wait_for(lambda: len(service.received) > 505)
    stack.workers["urgent"].kill()
    at_the_kill = Counter(states())
    assert at_the_kill["sending"] and at_the_kill["queued"]

    service.otherwise = lambda request: Answer()
    stack.start()
    stack.wait_for(is_empty, timeout_s=600)
    assert Counter(states()) == {"sent": count}
    heard = {
        request.json["text"].split()[-1].split("/")[-2]: request.json["to"] for request in service.received
    }
    assert heard == {m.link.token: m.phone for m in PersonalMessage.objects.select_related("link")}
    # Repeats carry the first attempt's key, by which a gateway can drop them.
    assert (
        len({request.headers["Idempotency-Key"] for request in service.received})
        == count
        < len(service.received)
    )
