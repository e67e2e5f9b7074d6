import socket
from urllib.parse import urlsplit

import pytest

from broadcast.channels import http
from tests.broadcast.town import Town
from tests.support.stand_ins import PUSH_HOST, StandIn


@pytest.fixture
def new_service():
    servers = []
    yield lambda: servers.append(StandIn()) or servers[-1]
    for server in servers:
        server.close()


@pytest.fixture
def service(new_service, monkeypatch, settings):
    """A stand-in, which also gets every request meant for X, Telegram or a push service."""
    server, resolve = new_service(), socket.getaddrinfo

    class Diverting(http.Adapter):
        def send(self, request, **options):
            address = urlsplit(request.url)
            if address.hostname != "127.0.0.1":
                request.url = server.url + request.path_url
                request.headers["Meant-For"] = f"{address.scheme}://{address.netloc}"
            return super().send(request, **options | {"proxies": {}})

    def loopback_only(host, *args, **options):
        assert host in ("127.0.0.1", "localhost"), f"{host} is not this test's own server"
        return resolve(host, *args, **options)

    monkeypatch.setattr(http, "_adapter", Diverting)
    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    monkeypatch.setattr(http, "CONNECT_TIMEOUT_S", 120)
    monkeypatch.setattr(http, "ANSWER_TIMEOUT_S", 120)
    settings.PUSH_HOSTS = [PUSH_HOST]
    return server


@pytest.fixture
def town(river_town):
    return Town(river_town)
