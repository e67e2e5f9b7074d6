import json
import logging

import pytest
import requests

from dss.accounts.models import PersonalLink
from dss.operations.logs import JsonFormatter, redact

LINK_TOKEN = PersonalLink(key="0123456789").token


@pytest.mark.parametrize(
    ("template", "secret"),
    [
        ("Internal Server Error: /go/{}/pulse/", LINK_TOKEN),
        ("Not Found: /go/{}/", LINK_TOKEN[:-3]),
        ("referer %2Fgo%2F{}%2F", LINK_TOKEN),
        ("unknown: {}", "hg_abc-DEF_ghi"),
        ("Authorization: Bearer {}", "opaque.value"),
        ("cannot connect to redis://:{}@queue:6379/0", "p@ss"),
        ("Max retries exceeded with url: /bot{}/sendMessage", "1234:AAb-c_d"),
        ("POST https://sms.example/send?user=a&pwd={}", "hush"),
        ("{{'client_secret': '{}'}}", "two words"),
        ("password={} host=db", "hush"),
        ("url: /services/T01/B02/{}", "aB3dE6gH9jK2mN5pQ8sT1vW4"),
        ("no answer from {}", "+6281200000000"),
    ],
    ids=lambda text: "link" if text.startswith("0123456789") else None,  # each test process has its own key
)
def test_a_secret_is_hidden(template, secret):
    line = redact(template.format(secret))
    assert "[hidden]" in line
    assert not any(word in line for word in secret.replace("@", " ").split()[-1:])


@pytest.mark.parametrize(
    "text",
    [
        "go/<slug:token>/pulse/",
        'File "/srv/shelters/services/planning.py", line 12, in a_function_with_quite_a_long_name',
        "Task dss.jobs.tasks.run_job[0b9f1c1e-5f0e-4c55-9d55-3f4f7a6b2c10] raised KeyError",
    ],
)
def test_what_an_engineer_needs_is_kept(text):
    assert redact(text) == text


def test_a_record_is_one_json_line_whose_exception_holds_no_secret(caplog):
    try:
        raise ValueError(f"bad link {LINK_TOKEN} for key-of-this-city")
    except ValueError:
        logging.getLogger("city").exception("two\nlines", extra={"fields": {"job": 7}})
    text = JsonFormatter("key-of-this-city").format(caplog.records[0])
    line = json.loads(text)
    assert "\n" not in text
    assert (line["level"], line["logger"], line["message"], line["job"]) == ("error", "city", "two\nlines", 7)
    assert line["exception"].endswith("ValueError: bad link [hidden] for [hidden]")


def test_the_web_server_logs_refusals_as_json_without_the_link(stack):
    already_logged = stack.web.log.stat().st_size
    assert requests.get(f"{stack.url}/go/{LINK_TOKEN}/", timeout=60).status_code == 404
    assert requests.post(f"{stack.url}/go/{LINK_TOKEN}/", timeout=60).status_code == 403

    text = stack.web.log.read_bytes()[already_logged:].decode()
    lines = [json.loads(line) for line in text.splitlines()]
    assert LINK_TOKEN not in text
    assert [line["status"] for line in lines if line.get("route") == "go/<slug:token>/"] == [404, 403]
    assert any("/go/[hidden]/" in line["message"] for line in lines)  # Django's own line about the POST


def test_the_workers_log_json(stack):
    lines = [
        json.loads(line) for line in stack.workers["urgent"].log.read_text().splitlines() if line[:1] == "{"
    ]
    assert any(line["logger"].startswith("celery") for line in lines)
