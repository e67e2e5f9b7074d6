"""schemathesis sends valid and invalid requests to every endpoint, on loopback. None may end in a 500."""

import os
import socket
from urllib.parse import urlsplit

import pytest
import schemathesis
from drf_spectacular.generators import SchemaGenerator
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.errors import Unsatisfiable

from dss.accounts.actors import SYSTEM
from dss.accounts.services import issue_token
from dss.demo.services import load_demo_city
from dss.incidents.services import open_incident
from leaders.models import Leader
from shelters.services.planning import make_plan
from tests.support.people import make_user

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "2"))  # for each endpoint, valid and again invalid


@pytest.fixture
def sealed_server(live_server, monkeypatch):
    """Generated text may name any address, so this process may reach only the server and Redis."""
    port, connect, resolve = urlsplit(live_server.url).port, socket.socket.connect, socket.getaddrinfo

    def connect_to_our_own(self, address):
        if self.family != socket.AF_UNIX and tuple(address[:2]) not in (("127.0.0.1", port), ("::1", port)):
            raise ConnectionRefusedError(address)
        return connect(self, address)

    def resolve_loopback(host, *args, **kwargs):
        if host not in ("localhost", "127.0.0.1"):
            raise socket.gaierror(host)
        return resolve(host, *args, **kwargs)

    monkeypatch.setattr(socket.socket, "connect", connect_to_our_own)
    monkeypatch.setattr(socket, "getaddrinfo", resolve_loopback)
    monkeypatch.setattr("dss.celery.app.Task.apply_async", lambda *args, **kwargs: None)  # jobs only queue
    return live_server.url


def send_examples(operation, mode, send):
    @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(operation.as_strategy(generation_mode=mode))
    def each(case):
        send(case)

    try:
        each()
    except (Unsatisfiable, schemathesis.core.control.SkipTest):
        assert mode is schemathesis.GenerationMode.NEGATIVE  # it takes nothing that could be wrong


@pytest.mark.slow
def test_no_generated_request_ends_in_a_server_error(sealed_server):
    region = load_demo_city(size="small")
    make_plan(incident := open_incident(region, SYSTEM, "drill"), SYSTEM)
    tokens = [issue_token(make_user("administrator"), "generated")[1], Leader.objects.first().link.token]
    known = {"slug": region.slug, "incident_id": incident.pk}
    failures, statuses = set(), []

    def send(case):
        case.path_parameters = {
            name: known.get(name, value) for name, value in (case.path_parameters or {}).items()
        }
        for token in tokens:
            response = case.call(
                base_url=sealed_server, headers={"Authorization": f"Bearer {token}"}, timeout=120
            )
            if response.status_code != 403:
                break
        statuses.append(response.status_code)
        if response.status_code >= 500:
            failures.add(f"{case.method} {case.path} {case.path_parameters} {case.query} {case.body!r:.300}")

    document = SchemaGenerator().get_schema(public=True)
    operations = [found.ok() for found in schemathesis.openapi.from_dict(document).get_all_operations()]
    # What could end the incident or the test's own access comes last.
    for operation in sorted(operations, key=lambda o: (o.method != "get", "{incident_id}" not in o.path)):
        for mode in schemathesis.GenerationMode:
            send_examples(operation, mode, send)
    assert sorted(failures) == []
    assert statuses.count(200) > len(operations) / 4
    assert statuses.count(400) > len(operations) / 4
    assert statuses.count(401) < len(statuses) / 10
