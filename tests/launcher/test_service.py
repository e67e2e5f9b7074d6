"""The single parts that docker-compose.yml runs."""

import os

import pytest
import requests
import yaml

from dss.launcher import cli, service
from dss.launcher.checkout import ROOT
from dss.launcher.processes import Child, stop_all, wait_until
from dss.launcher.programs import web_answers
from tests.support.launching import RUN

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
PUBLIC_URL = "https://city.example"


def test_compose_runs_every_part_and_opens_only_the_proxy():
    commands = [part["command"] for part in COMPOSE.values() if "build" in part]
    assert sorted(cli._parser().parse_args(command).part for command in commands) == sorted(service.PARTS)
    assert [name for name, part in COMPOSE.items() if "ports" in part] == ["proxy"]


def test_a_single_part_asks_for_shared_services(operator):
    result = operator.run("service", "urgent")
    assert result.returncode == 1
    assert "Set DATABASE_URL and REDIS_URL" in result.stderr


@pytest.mark.django_db(transaction=True)
def test_the_parts_work_together_behind_an_https_proxy(operator):
    shared = {name: os.environ[name] for name in ("DATABASE_URL", "REDIS_URL")} | {
        "DSS_PUBLIC_URL": PUBLIC_URL
    }
    prepared = operator.run("service", "prepare", "--no-demo", **shared)
    assert prepared.stdout.startswith("admin "), prepared.stderr

    env = operator.env | shared
    parts = [Child(p, [*RUN, "service", p], operator.folder / f"{p}.log", env) for p in service.PARTS[1:]]
    try:
        for part in parts:
            part.start()
        parts[0].wait_until_ready(lambda: web_answers(operator.port))
        assert wait_until(lambda: requests.get(f"{operator.url}/healthz").json()["status"] == "ok", 300)
        assert all(part.is_running() for part in parts)

        direct = requests.get(f"{operator.url}/sign-in/", allow_redirects=False)
        assert direct.headers["Location"] == f"{PUBLIC_URL}/sign-in/"
        proxied = {"Host": "city.example", "X-Forwarded-Proto": "https"}
        assert (
            requests.get(f"{operator.url}/sign-in/", headers=proxied, allow_redirects=False).status_code
            == 200
        )
    finally:
        stop_all(parts, patience_s=0)
