"""Making an incident's evacuation plan and committing it."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from typing import TYPE_CHECKING, Any

from django.db import connection, transaction
from django.db.models import Max
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from dss.accounts.actors import Actor
from dss.errors import InputError
from dss.incidents.log import record
from dss.incidents.models import Incident
from dss.incidents.services import with_hazard
from shelters.models import Plan
from shelters.services.conditions import Conditions, current_conditions

if TYPE_CHECKING:
    from shelters.services.party_rows import Row

Progress = Callable[[float, str], None]

ATTEMPTS = 3


def make_plan(
    incident: Incident, actor: Actor, method: str = "best", progress: Progress = lambda share, note: None
) -> Plan:
    """Plan for everyone. Returns the current plan: this one, unless a later start got there first."""
    if method not in Plan.Method.values:
        message = _("Unknown method. Choose one of: %(methods)s.") % {
            "methods": ", ".join(Plan.Method.values)
        }
        raise InputError(message, field="method")
    attempts_left = ATTEMPTS
    while True:
        attempts_left -= 1
        started_at = _database_time()
        incident = with_hazard().select_related("region").get(pk=incident.pk)
        conditions = current_conditions(incident)
        plan, rows = _draft(incident, conditions, method, progress)
        plan.started_at = started_at
        progress(0.9, _("Saving the plan"))
        with transaction.atomic():
            locked = Incident.objects.select_for_update(no_key=True).get(pk=incident.pk)
            # A street may have been closed, or a group pinned, while the plan was being made.
            is_stale = locked.hazard_id != incident.hazard_id or current_conditions(locked) != conditions
            if not (is_stale and attempts_left):
                return _commit(plan, rows, actor)


def _database_time() -> datetime:
    """One clock for the workers on every machine."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT clock_timestamp()")
        return cursor.fetchone()[0]


def _draft(
    incident: Incident, conditions: Conditions, method: str, progress: Progress
) -> "tuple[Plan, list[Row]]":
    from shelters.engine.methods import METHODS, first_come
    from shelters.engine.outcome import count_safe, describe
    from shelters.engine.scene import Scene
    from shelters.services.inputs import read_inputs
    from shelters.services.party_rows import party_rows

    began = time.perf_counter()
    progress(0.05, _("Reading streets, people and shelters"))
    inputs = read_inputs(incident.region, incident.hazard_id, conditions)
    scene = Scene(inputs.problem)
    progress(0.25, _("Choosing shelters and routes"))
    with ThreadPoolExecutor(1) as second_core:
        baseline = second_core.submit(lambda: count_safe(scene, first_come(scene)))
        chosen = METHODS[method](scene)
        progress(0.8, _("Simulating the crowds"))
        rows = party_rows(inputs, describe(scene, chosen))
    plan = Plan(
        incident=incident,
        method=method,
        is_current=True,
        people=sum(row["people"] for row in rows),
        safe=sum(row["safe"] for row in rows),
        unrouted=sum(row["people"] for row in rows if row["length_m"] is None),
        first_come_safe=baseline.result(),
        assumptions={
            **_assumptions(incident, conditions),
            "shelters": len(inputs.shelter_ids),
            "places": int(inputs.problem.shelters.room.sum()),
            "unmet_pins": _unmet_pins(conditions, rows),
        },
        compute_s=time.perf_counter() - began,
    )
    return plan, rows


def _assumptions(incident: Incident, conditions: Conditions) -> dict[str, Any]:
    from routing.engine.crowd import DOOR_FILL_S, FLOW_PER_M_S

    region, hazard = incident.region, incident.hazard
    return {
        "hazard": hazard and hazard.name,
        "arrival_s": hazard and hazard.arrival_s,
        "delay_minutes": region.delay_minutes,
        "not_before_s": conditions.not_before_s,
        "walking_speed_mps": region.walking_speed_mps,
        "default_width_m": region.default_width_m,
        "flow_per_m_s": FLOW_PER_M_S,
        "door_fill_s": DOOR_FILL_S,
        "data_version": region.data_version,
        "closed_streets": len(conditions.closed),
    }


def _unmet_pins(conditions: Conditions, rows: "list[Row]") -> list[int]:
    """The groups whose pinned shelter is closed, too small or cut off."""
    pinned = (row for row in rows if row["group_id"] in conditions.pins)
    return sorted(
        {row["group_id"] for row in pinned if row["shelter_id"] != conditions.pins[row["group_id"]]}
    )


def _commit(plan: Plan, rows: "list[Row]", actor: Actor) -> Plan:
    from shelters.services.party_rows import copy_parties

    plans = Plan.objects.filter(incident=plan.incident)
    if newer := plans.filter(is_current=True, started_at__gt=plan.started_at).first():
        return newer
    plans.filter(is_current=True).update(is_current=False)
    plan.version = plans.aggregate(last=Max("version", default=0))["last"] + 1
    plan.save()
    copy_parties(plan, rows)
    message = gettext_noop("Made plan %(version)s: %(safe)s of %(people)s people can reach safety")
    figures = {"version": plan.version, "safe": plan.safe, "people": plan.people}
    record(plan.incident, actor, "plan.committed", message, plan=plan.pk, **figures)
    return plan
