"""2,000 leaders on loopback for half a minute, with reports pouring in and a solver running.

The phones are simulated in this process, on the same cores as the server. The baseline is the same
polling with nothing else going on. In the first storm the reports are about twenty blocked streets; in the
second, each is about a place of its own.
"""

import asyncio
import json
import os
import random
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from benchmarks._processor_use import processor_use
from benchmarks.harness import Row, database, print_table, reference_data
from dss.launcher import programs
from dss.launcher.processes import allow_many_connections, stop_all, wait_until
from dss.paths import PACKAGE_DIR

LEADERS = 2000
POLL_EVERY_S = 5
REPORTS_A_SECOND = 20
DURATION_S = 30
PATIENCE_S = 20
BLOCKED_STREETS = 20


@dataclass
class Phone:
    token: str
    on_its_route: tuple[float, ...] | None
    street_ids: list[int] = field(default_factory=list)
    version: bytes = b""
    is_loading: bool = False
    idle: list[tuple[asyncio.StreamReader, asyncio.StreamWriter]] = field(default_factory=list)


class Crowd:
    """Times each request from when it was due, so a stalled server cannot hide by slowing its clients."""

    def __init__(self, port: int, incident_id: int, phones: list[Phone]) -> None:
        self.port, self.incident_id, self.phones = port, incident_id, phones
        self.seconds: dict[str, list[float]] = defaultdict(list)
        self.errors = 0
        self.sightings = [(phone, phone.on_its_route) for phone in phones if phone.on_its_route]

    async def _exchange(self, phone: Phone, path: str, body: bytes) -> tuple[int, bytes]:
        while (
            phone.idle and phone.idle[-1][0].at_eof()
        ):  # the server has closed it, as a browser would notice
            phone.idle.pop()[1].close()
        reader, writer = (
            phone.idle.pop() if phone.idle else await asyncio.open_connection(programs.LOOPBACK, self.port)
        )
        head = f"{'POST' if body else 'GET'} {path} HTTP/1.1\r\nHost: localhost\r\nAccept-Encoding: gzip\r\n"
        if path == f"/go/{phone.token}/" and phone.is_loading:
            head += "X-Redraw: 1\r\n"
        if body:
            head += f"Authorization: Bearer {phone.token}\r\nIdempotency-Key: {random.random()}\r\n"
            head += f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n"
        writer.write(f"{head}\r\n".encode() + body)
        answer = (await reader.readuntil(b"\r\n\r\n")).lower()
        content = await reader.readexactly(int((answer.partition(b"content-length:")[2] or b"0").split()[0]))
        if b"connection: close" not in answer:
            phone.idle.append((reader, writer))
        return int(answer.split()[1]), content

    async def request(self, kind: str, due_s: float, phone: Phone, path: str, body: bytes = b"") -> bytes:
        try:
            async with asyncio.timeout(PATIENCE_S):
                status, content = await self._exchange(phone, path, body)
                while status == 204 and not body:  # told to ask again; the wait counts as its time
                    await asyncio.sleep(0.5 + random.random())
                    status, content = await self._exchange(phone, path, body)
        except (OSError, EOFError):
            status, content = 599, b""
        self.errors += status >= 400
        self.seconds[kind].append(time.perf_counter() - due_s)
        return content

    async def poll(self, turn: int, due_s: float) -> None:
        phone = self.phones[turn % len(self.phones)]
        version = (await self.request("poll", due_s, phone, f"/go/{phone.token}/pulse/")).partition(b" ")[0]
        if not version.isdigit():
            return
        has_changed, phone.version = phone.version not in (b"", version), version
        if has_changed and not phone.is_loading:
            phone.is_loading = True
            await self.request("page", time.perf_counter(), phone, f"/go/{phone.token}/")
            phone.is_loading = False

    async def report(self, turn: int, due_s: float) -> None:
        phone, (lon, lat) = self.sightings[turn % len(self.sightings)]
        body = json.dumps({"kind": "street_blocked", "lon": lon, "lat": lat}).encode()
        await self.request("report", due_s, phone, f"/api/v1/incidents/{self.incident_id}/reports/", body)

    def p95_ms(self, *kinds: str) -> float:
        return float(np.percentile([s for kind in kinds for s in self.seconds[kind]] or [np.nan], 95)) * 1000


async def _steadily(
    action: Callable[[int, float], Awaitable[None]], a_second: float, duration_s: float
) -> None:
    began_s, running = time.perf_counter(), []
    for turn in range(int(a_second * duration_s)):
        due_s = began_s + turn / a_second
        await asyncio.sleep(due_s - time.perf_counter())
        running.append(asyncio.ensure_future(action(turn, due_s)))
    await asyncio.gather(*running)


def padang_with_leaders() -> tuple[Any, list[Phone]]:
    """Padang, its largest groups halved until there are 2,000, each with a leader, and a plan."""
    from dss.accounts.actors import SYSTEM
    from dss.incidents.services import open_incident
    from dss.regions.loading import load_region
    from dss.regions.models import Group
    from leaders.services import appoint_leader
    from shelters.services.planning import make_plan

    region = load_region(reference_data() / "padang/region.toml").region
    for group in Group.objects.order_by("-people")[: LEADERS - Group.objects.count()]:
        half = group.people // 2
        Group.objects.filter(pk=group.pk).update(people=group.people - half)
        Group.objects.create(region=region, ref=f"{group.ref}b", people=half, geometry=group.geometry)
    tokens = {group.pk: appoint_leader(group, SYSTEM, group.ref).link.token for group in Group.objects.all()}
    incident, chance = open_incident(region, SYSTEM, "drill"), random.Random(1)
    phones = [
        Phone(
            tokens[party.group_id],
            party.geometry.interpolate_normalized(chance.random()).coords
            if party.geometry and party.length_m
            else None,
            party.street_ids,
        )
        for party in make_plan(incident, SYSTEM).parties.all()
    ]
    chance.shuffle(phones)
    return incident, phones


def _sightings_of_a_few_streets(phones: list[Phone]) -> list[tuple[Phone, tuple[float, ...]]]:
    """Streets drawn from those that anyone walks, each reported by the leaders whose route it is on."""
    from dss.regions.models import Street

    chance = random.Random(2)
    blocked = chance.sample(
        sorted({pk for phone in phones for pk in phone.street_ids[1:-1]}), BLOCKED_STREETS
    )
    middles = {
        s.pk: s.geometry.interpolate_normalized(0.5).coords for s in Street.objects.filter(pk__in=blocked)
    }
    return [(phone, middles[pk]) for phone in phones for pk in phone.street_ids if pk in middles]


def _close_the_busiest_street(incident: Any) -> float:
    """Seconds from a manager's closure until every route that used the street is replaced."""
    from collections import Counter

    from django.db import connection

    from dss.accounts.actors import SYSTEM
    from dss.regions.models import Street
    from routing.closures import close_streets
    from shelters.services.summary import current_plan

    plan = current_plan(incident)
    assert plan is not None
    uses = Counter(
        street for streets in plan.parties.values_list("street_ids", flat=True) for street in streets[1:-1]
    )
    street = Street.objects.get(pk=uses.most_common(1)[0][0])
    began_s = time.perf_counter()
    close_streets(incident, SYSTEM, [street])
    crossing = plan.parties.filter(street_ids__1_100000__overlap=[street.pk])
    while crossing.exists() and time.perf_counter() - began_s < PATIENCE_S:
        time.sleep(0.1)
    connection.close()
    return time.perf_counter() - began_s


async def _storm(crowd: Crowd, incident: Any) -> float:
    async def closure_half_way() -> float:
        await asyncio.sleep(DURATION_S / 2)
        with ThreadPoolExecutor(1) as thread:
            return await asyncio.get_running_loop().run_in_executor(
                thread, _close_the_busiest_street, incident
            )

    polls = _steadily(crowd.poll, LEADERS / POLL_EVERY_S, DURATION_S)
    return (
        await asyncio.gather(closure_half_way(), polls, _steadily(crowd.report, REPORTS_A_SECOND, DURATION_S))
    )[0]


def _rows(busy: Crowd, quiet: Crowd, reroute_s: float) -> list[Row]:
    count = {kind: len(seconds) for kind, seconds in busy.seconds.items()}
    return [
        Row(
            f"p95 of all {sum(count.values()):,} requests (ms)",
            busy.p95_ms(*count),
            quiet.p95_ms("poll"),
            "< 250",
        ),
        *(Row(f"p95 of {n:,} {kind} requests (ms)", busy.p95_ms(kind)) for kind, n in count.items()),
        Row("errors", busy.errors, quiet.errors, 0),
        Row("closure of the busiest street to new routes (s)", reroute_s, "", "< 2"),
    ]


def run() -> None:
    allow_many_connections()
    with database() as services, asyncio.Runner() as runner:
        from benchmarks._load_solver import keep_solving
        from dss.accounts.actors import SYSTEM
        from dss.jobs.health import queue_health
        from dss.jobs.models import Job

        incident, phones = padang_with_leaders()
        port = programs.free_port()
        env = os.environ | {"PYTHONPATH": str(PACKAGE_DIR.parent), "DSS_PORT": str(port)}
        children = [programs.web_server(port, services.logs, env), programs.scheduler(services.logs, env)]
        children += [programs.worker(queue, services.logs, env) for queue in programs.QUEUES]
        try:
            for child in children:
                child.start()
            children[0].wait_until_ready(lambda: programs.web_answers(port) and all(queue_health().values()))
            solver = keep_solving.start(incident, SYSTEM, seconds=0)
            wait_until(lambda: Job.objects.get(pk=solver.pk).is_finished, 120)
            quiet, few, many = (Crowd(port, incident.pk, phones) for _ in range(3))
            few.sightings = _sightings_of_a_few_streets(phones)
            runner.run(_steadily(quiet.poll, LEADERS / POLL_EVERY_S, 2 * POLL_EVERY_S))
            solver = keep_solving.start(incident, SYSTEM, seconds=10 * DURATION_S)
            for title, busy in ((f"{BLOCKED_STREETS} blocked streets", few), ("a new place each", many)):
                with processor_use([*children, services.postgres.child]) as use:
                    reroute_s = runner.run(_storm(busy, incident))
                solver.refresh_from_db()
                rows = [*_rows(busy, quiet, reroute_s), Row("the solver at the end", solver.state)]
                rows += [Row(f"cores used: {name}", cores) for name, cores in use.items()]
                print_table(f"{LEADERS:,} leaders and reports of {title}, beside polling alone", rows)
        finally:
            stop_all(children, patience_s=1)
