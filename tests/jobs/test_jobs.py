from datetime import timedelta

from django.utils import timezone

from dss.accounts.actors import SYSTEM
from dss.errors import InputError
from dss.jobs import running, services
from dss.jobs.models import Job
from dss.jobs.services import job_kind


@job_kind("Halving", "urgent")
def halve(run):
    if run.params["number"] % 2:
        raise InputError("That number is odd.")
    return {"half": run.params["number"] // 2}


def finished(job):
    job.refresh_from_db()
    return job.state, job.result or job.error


def test_a_job_runs_after_the_commit_and_keeps_its_result_or_its_cause(river_town, run_jobs):
    with run_jobs():
        even, odd = (halve.start(river_town, SYSTEM, number=n) for n in (8, 7))
        assert finished(even) == ("queued", "")
    assert finished(even) == ("done", {"half": 4})
    assert finished(odd) == ("failed", "That number is odd.")


def test_a_bug_fails_the_job_without_showing_its_insides(river_town, run_jobs):
    with run_jobs():
        job = halve.start(river_town, SYSTEM)
    assert finished(job) == ("failed", "An unexpected error stopped it. The server's log has the details.")


def test_pressing_twice_queues_one_job_and_a_repeated_message_runs_it_once(river_town):
    job = halve.start(river_town, SYSTEM, number=2)
    assert halve.start(river_town, SYSTEM, number=2) == job
    running.run(job.pk)
    running.run(job.pk)
    assert Job.objects.get().attempts == 1


def test_a_cancelled_job_never_starts(river_town):
    job = halve.start(river_town, SYSTEM, number=2)
    services.cancel_job(job, SYSTEM)
    running.run(job.pk)
    assert finished(job) == ("cancelled", "")


def test_a_job_whose_worker_died_runs_again_but_not_for_ever(river_town):
    jobs = [halve.start(river_town, SYSTEM, number=n) for n in (2, 4, 6)]
    long_ago = timezone.now() - timedelta(minutes=5)
    for job, attempts, alive_at in zip(jobs, (1, 3, 1), (long_ago, long_ago, timezone.now()), strict=True):
        Job.objects.filter(pk=job.pk).update(state="running", attempts=attempts, alive_at=alive_at)
    services.recover_jobs()
    assert [finished(job)[0] for job in jobs] == ["done", "failed", "running"]
