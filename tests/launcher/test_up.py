"""`./run` itself, on real services."""

import os
import re
import signal
import socket
import stat
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from dss.launcher.processes import wait_until
from dss.launcher.programs import web_answers
from tests.support.launching import RUN, Operator, processes

COUNT_REGIONS = "print(Region.objects.count())"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """Under a folder that only its owner can enter, with spaces, and too deep for a socket."""
    operator = Operator(tmp_path_factory.mktemp("up") / ("a long name " * 10))
    try:
        operator.start("--no-demo")
        yield operator
    finally:
        operator.press_ctrl_c()


def test_it_prints_an_address_that_answers(running):
    assert running.url in running.screen
    assert web_answers(running.port)


def test_the_workers_report_for_duty(running):
    def health():
        return requests.get(f"{running.url}/healthz", timeout=60)

    assert wait_until(lambda: "false" not in health().text, 120), health().text
    assert health().ok


def test_the_private_services_are_closed_to_other_users(running):
    assert stat.S_IMODE((running.home / "sockets").stat().st_mode) == 0o700
    listening = running.python(
        "import redis; from django.conf import settings; from django.db import connection;"
        "cursor = connection.cursor(); cursor.execute('SHOW listen_addresses');"
        "print(cursor.fetchone(), redis.Redis.from_url(settings.REDIS_URL).config_get('port'))"
    )
    assert listening == "('',) {'port': '0'}"


def test_manage_shares_the_running_services_and_leaves_them_running(running):
    before = running.children()
    assert running.python(COUNT_REGIONS) == "0"
    assert running.children() == before


def test_a_second_start_on_the_same_data_is_refused(running, operator):
    result = running.run(DSS_PORT=str(operator.port))
    assert result.returncode == 1
    assert "already running" in result.stderr


def test_children_that_die_are_started_again(running):
    before = running.children()
    assert len(before) == 6
    for pid in before:
        os.kill(pid, signal.SIGKILL)

    assert wait_until(lambda: len(running.children().keys() - before.keys()) == 6, 120), running.screen
    assert wait_until(lambda: web_answers(running.port), 120)
    assert running.python(COUNT_REGIONS) == "0"
    assert len(set(re.findall(r"\d (.+) stopped; starting it again", running.screen))) == 6


def test_ctrl_c_stops_everything_and_the_next_start_sets_up_nothing(running):
    started, password = running.descendants(), running.password
    assert running.press_ctrl_c() == 0
    assert wait_until(lambda: not started & processes().keys(), 30)
    assert not (running.home / "sockets").is_symlink()

    running.start("--no-demo")
    assert not re.search("Installing|Compiling|Creating|Building", running.screen)
    assert running.password == password


def test_a_busy_port_is_named(operator):
    with socket.create_server(("127.0.0.1", operator.port)):
        result = operator.run()
    assert result.returncode == 1
    assert result.stderr == f"Error: Port {operator.port} is in use. Set DSS_PORT to another port.\n"


def test_commands_at_the_same_time_share_services_that_stop_after_the_last(operator):
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(operator.python, [COUNT_REGIONS] * 2)) == ["0", "0"]
    assert (operator.home / "postgres/PG_VERSION").exists()
    assert not (operator.home / "postgres/postmaster.pid").exists()


def test_a_user_who_is_not_root_gets_a_database_of_their_own(tmp_path):
    as_user = ["unshare", "--map-user=1000", "--map-group=1000"] if os.geteuid() == 0 else []
    if subprocess.run([*as_user, "true"]).returncode:
        pytest.skip("This system does not let root take another user id in a namespace")
    operator = Operator(tmp_path, [*as_user, *RUN])
    user, regions = operator.python(f"import os; print(os.geteuid()); {COUNT_REGIONS}").split()
    assert user != "0"
    assert regions == "0"


def test_an_unreachable_database_is_a_message(operator):
    result = operator.run("manage", "check", DATABASE_URL=f"postgis://me:hush@127.0.0.1:{operator.port}/none")
    assert result.returncode == 1
    assert "Error: Cannot reach the database" in result.stderr
    assert not re.search("Traceback|hush", result.stderr)
