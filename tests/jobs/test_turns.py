import threading

import pytest

from dss.jobs import turns
from dss.jobs.models import Job
from dss.jobs.running import JobRun
from dss.launcher.processes import wait_until
from dss.queries import Statement
from tests.support.threads import together

waiting_for_a_turn = Statement("SELECT FROM pg_locks WHERE classid = $1 AND NOT granted")


def turn(incident_id=1):
    return turns.taking_turns(JobRun(Job(kind="mending", incident_id=incident_id)), rest_s=0.123)


def test_a_job_rests_only_after_waiting_for_one_of_its_own_incident(db, monkeypatch):
    order, is_inside = [], threading.Event()
    monkeypatch.setattr(turns, "time", type("Clock", (), {"sleep": order.append}))

    def first():
        with pytest.raises(KeyError), turn():
            is_inside.set()
            assert wait_until(lambda: waiting_for_a_turn(turns.TURN_LOCKS), 60)
            order.append("first")
            raise KeyError
        assert wait_until(lambda: "second" in order, 60)  # with this connection still open

    def second():
        assert is_inside.wait(60)
        with turn(incident_id=2):
            order.append("elsewhere")
        with turn():
            order.append("second")

    together(first, second)
    assert order == ["elsewhere", "first", 0.123, "second"]
