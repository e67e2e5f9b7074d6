from types import SimpleNamespace

import pytest

from dss.jobs import turns
from dss.jobs.models import Job
from dss.jobs.running import JobRun
from tests.support.threads import together

REST_S = 0.123


@pytest.fixture
def naps(db, monkeypatch):
    taken = []
    monkeypatch.setattr(turns, "time", SimpleNamespace(sleep=taken.append))
    return taken


def turn(incident_id=1):
    return turns.taking_turns(JobRun(Job(kind="mending", incident_id=incident_id)), REST_S)


def in_another_worker(incident_id=1):
    def work():
        with turn(incident_id):
            return "done"

    return together(work)


def test_no_job_waits_for_a_failed_one_or_for_another_incidents(naps):
    with pytest.raises(KeyError), turn():
        in_another_worker(incident_id=2)
        raise KeyError
    in_another_worker()
    assert naps == []


def test_a_job_goes_ahead_of_one_that_hangs(naps):
    with turn():
        assert in_another_worker() == ["done"]
    assert naps == [turns.LOOK_EVERY_S] * turns.LOOKS


def test_a_job_that_had_to_wait_rests_before_it_starts(naps, monkeypatch):
    answers = iter([False, False, True, True])
    monkeypatch.setattr(turns, "_lock", lambda *_: next(answers))
    with turn():
        assert naps == [turns.LOOK_EVERY_S, turns.LOOK_EVERY_S, REST_S]
