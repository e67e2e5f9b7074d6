from datetime import timedelta

import pytest
import requests
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from dss.accounts.services import issue_token
from dss.jobs.models import Job
from tests.support.people import api_as, make_user

PULSE = "go/<slug:token>/pulse/"


def value(text, name, **labels):
    samples = [sample for family in text_string_to_metric_families(text) for sample in family.samples]
    return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())


def test_metrics_are_closed_to_strangers_and_to_the_field(db, client):
    assert client.get("/metrics").status_code == 401
    assert api_as(make_user("leader")).get("/metrics").status_code == 403


def test_metrics_show_how_long_a_job_has_waited(db):
    job = Job.objects.create(queue="planning", alive_at=timezone.now())
    Job.objects.filter(pk=job.pk).update(created_at=timezone.now() - timedelta(hours=10))

    text = api_as(make_user("viewer")).get("/metrics", HTTP_ACCEPT="text/plain").content.decode()

    assert value(text, "highground_jobs", queue="planning", state="queued") == 1
    assert value(text, "highground_oldest_waiting_job_seconds") == pytest.approx(36_000, rel=0.05)
    assert value(text, "highground_service_up", service="redis") == 1
    assert value(text, "highground_disk_free_bytes") > 0


def test_the_web_server_counts_requests_by_route_and_not_by_path(stack):
    headers = {"Authorization": f"Bearer {issue_token(make_user('viewer'), 'Prometheus')[1]}"}

    def scrape():
        return requests.get(f"{stack.url}/metrics", headers=headers, timeout=60).text

    before = value(scrape(), "highground_http_requests_total", route=PULSE)
    for token in ("first-token", "second-token"):
        requests.get(f"{stack.url}/go/{token}/pulse/", timeout=60)
    after = scrape()
    assert value(after, "highground_http_requests_total", route=PULSE) == before + 2
    assert "first-token" not in after
