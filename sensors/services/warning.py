"""From evidence to a staged warning: the incident, its scenario, the arrival, the plan and the draft.

Callers hold `locked_rules`, in a transaction.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from broadcast.models import Alert
from broadcast.services.alerts import confirm_alert, current_alert, discard_alert, stage_alert
from dss.accounts.actors import SYSTEM
from dss.hazards.models import Hazard
from dss.incidents.log import record
from dss.incidents.models import Event, Incident
from dss.incidents.services import correct_incident, current_incident, lock_open, open_incident
from dss.jobs.models import Job
from dss.regions.models import Region
from sensors.formats.messages import Level
from sensors.models import Evidence, Rules, Threat
from sensors.services.scenarios import pick_scenario, size_of
from shelters.models import Plan
from shelters.services.summary import current_plan, missing_for_a_plan
from shelters.tasks import plan_evacuation

SOURCE = "sensors"
SOURCES_TO_SEND_UNASKED = 2
# An incident lasts for days. Evidence further apart than this is about different waves.
ONE_EPISODE = timedelta(hours=6)
ALERT_KINDS: dict[int, str] = {
    Level.WATCH: Alert.Kind.WATCH,
    Level.ADVISORY: Alert.Kind.ADVISORY,
    Level.WARNING: Alert.Kind.EVACUATE,
}
_LEVELS = {kind: level for level, kind in ALERT_KINDS.items()}


def actual_incident(region: Region) -> Incident | None:
    incident = current_incident(region)
    return None if incident is None or incident.is_drill else incident


def warn_for_real(rules: Rules, found: Sequence[Evidence]) -> Threat:
    """Live evidence. It joins the actual incident or opens one, which ends any drill."""
    incident = actual_incident(rules.region)
    threat = _threat_of(incident) if incident else _open(rules.region, Incident.Kind.ACTUAL, found)
    _take(threat, found)
    if rules.sends_automatically:
        _send_if_corroborated(threat)
    return threat


def warn_in_a_drill(region: Region, found: Sequence[Evidence]) -> Threat | None:
    """Replayed evidence. It has no way to an actual incident, nor to sending."""
    incident = current_incident(region)
    if incident and not incident.is_drill:
        return None
    threat = _threat_of(incident) if incident else _open(region, Incident.Kind.DRILL, found)
    _take(threat, found)
    return threat


def cast_doubt(threat: Threat, withdrawn: Sequence[Evidence], doubt: Evidence) -> None:
    """An agency has thought again. Standing people down is always left to a manager."""
    lock_open(threat.incident)
    threat.evidence.filter(pk__in=[evidence.pk for evidence in withdrawn]).update(is_withdrawn=True)
    _add(threat, doubt)
    draft, in_force = _draft_of(threat), current_alert(threat.incident)
    if any(evidence.level for evidence in standing(threat)):
        _refresh_evidence(threat)
    elif in_force and not in_force.stands_down:
        _stage(threat, Alert.Kind.CANCEL)
    elif draft:
        discard_alert(draft, SYSTEM)
        threat.alert = None
    threat.save()


def scenario_was_reviewed(event: Event) -> None:
    """Whoever corrects the incident has had the last word on its clock and its scenario."""
    if event.actor_role != SYSTEM.role:
        Threat.objects.filter(incident=event.incident).update(
            wants_larger_scenario=False, clock_is_estimated=False
        )


def standing(threat: Threat) -> list[Evidence]:
    return list(threat.evidence.filter(is_withdrawn=False, at__gt=timezone.now() - ONE_EPISODE))


def latest_alert(threat: Threat) -> Alert | None:
    return threat.incident.alerts.filter(source=SOURCE).exclude(state=Alert.State.DISCARDED).first()


def _threat_of(incident: Incident) -> Threat:
    lock_open(incident)
    threat = Threat.objects.get_or_create(incident=incident)[0]
    threat.incident = incident
    return threat


def _magnitude(found: Sequence[Evidence]) -> float | None:
    return max((evidence.magnitude for evidence in found if evidence.magnitude), default=None)


def _quake_time(found: Sequence[Evidence]) -> datetime | None:
    return min((evidence.nearby_quake_at for evidence in found if evidence.nearby_quake_at), default=None)


def _arrivals(found: Sequence[Evidence]) -> list[datetime]:
    return [evidence.arrival_at for evidence in found if evidence.arrival_at]


def _open(region: Region, kind: str, found: Sequence[Evidence]) -> Threat:
    """With no quake nearby to count from, the clock is set so that the water comes when it is expected."""
    hazard, quake_at, now = pick_scenario(region, _magnitude(found)), _quake_time(found), timezone.now()
    run_in = timedelta(seconds=hazard.arrival_s if hazard else 0)
    start = quake_at or min((arrival - run_in for arrival in _arrivals(found)), default=now)
    incident = open_incident(region, SYSTEM, kind, quake_at=min(start, now), hazard=hazard)
    return Threat.objects.create(incident=incident, hazard=hazard, clock_is_estimated=quake_at is None)


def _add(threat: Threat, evidence: Evidence) -> None:
    """A source's newer word on a quake replaces its older."""
    same = threat.evidence.filter(source=evidence.source, kind=evidence.kind, quake=evidence.quake)
    is_repeat = same.filter(is_withdrawn=False, message=evidence.message, data=evidence.data).exists()
    same.delete()
    evidence.threat = threat
    evidence.save()
    if not is_repeat:
        record(threat.incident, SYSTEM, "threat.evidence", evidence.message, **evidence.data)


def _take(threat: Threat, found: Sequence[Evidence]) -> None:
    incident = threat.incident
    is_new_episode = not standing(threat) and incident.elapsed_s > ONE_EPISODE.total_seconds()
    for evidence in found:
        _add(threat, evidence)
    known = standing(threat)
    if is_new_episode:
        threat.alert, threat.is_held = None, False
    in_force = None if is_new_episode else current_alert(incident)
    has_changed = _update_incident(threat, known, may_change=in_force is None and not is_new_episode)
    is_stale = incident.elapsed_s > ONE_EPISODE.total_seconds()
    scenario_says = (
        [incident.wave_at] if incident.wave_at and not (threat.clock_is_estimated or is_stale) else []
    )
    threat.arrival_at = min(
        [*scenario_says, *_arrivals(known)], default=None if is_stale else incident.wave_at
    )

    if (has_changed or not current_plan(incident)) and not missing_for_a_plan(incident.region):
        _plan_once(incident, has_changed)
    # The draft does not wait for the plan: a plan that fails must not hold back the warning.
    level = max(evidence.level for evidence in known)
    draft = _draft_of(threat)
    if in_force and _LEVELS.get(in_force.kind, 0) >= level:
        if draft and draft.stands_down:
            discard_alert(draft, SYSTEM)
            threat.alert = None
        _refresh_evidence(threat)
    elif draft and draft.kind == ALERT_KINDS[level] and not has_changed:
        _refresh_evidence(threat)
    else:
        _stage(threat, ALERT_KINDS[level])
    threat.save()


def _plan_once(incident: Incident, has_changed: bool) -> None:
    under_way = Job.objects.filter(incident=incident, kind=plan_evacuation.path, state__in=Job.UNFINISHED)
    if has_changed or not under_way.exists():
        plan_evacuation.start(incident, SYSTEM, method=Plan.Method.BEST.value)


def _update_incident(threat: Threat, known: Sequence[Evidence], may_change: bool) -> bool:
    """Move to a larger scenario and to the quake's true time, unless people are already on their way."""
    incident = threat.incident
    hazard, quake_at = incident.hazard, incident.quake_at
    picked = pick_scenario(incident.region, _magnitude(known))
    if picked and picked.pk != threat.hazard_id and _is_larger(picked, hazard):
        threat.hazard, threat.wants_larger_scenario = picked, not may_change
        hazard = picked
    if may_change and threat.clock_is_estimated and (true_time := _quake_time(known)):
        quake_at, threat.clock_is_estimated = min(true_time, timezone.now()), False
    if not may_change or (hazard, quake_at) == (incident.hazard, incident.quake_at):
        return False
    correct_incident(incident, SYSTEM, quake_at=quake_at, hazard=hazard)
    return True


def _is_larger(hazard: Hazard, other: Hazard | None) -> bool:
    return other is None or (hazard != other and size_of(hazard) > size_of(other))


def _draft_of(threat: Threat) -> Alert | None:
    """Ours, or a manager's rewording of it."""
    if threat.alert and threat.alert.state == Alert.State.DISCARDED:
        threat.is_held = True
    return threat.incident.alerts.filter(state=Alert.State.DRAFT, source=SOURCE).first()


def _stage(threat: Threat, kind: str) -> None:
    threat.alert = stage_alert(
        threat.incident, SYSTEM, kind, evidence=_in_own_language(threat), source=SOURCE
    )


def _refresh_evidence(threat: Threat) -> None:
    """In place, so that the button under a manager's finger stays good."""
    if draft := _draft_of(threat):
        draft.evidence = _in_own_language(threat)
        draft.save(update_fields=["evidence"])


def _in_own_language(threat: Threat) -> list[str]:
    with translation.override(threat.incident.region.language):
        return [evidence.text for evidence in standing(threat)] + conclusions(threat)


def conclusions(threat: Threat) -> list[str]:
    incident, lines = threat.incident, []
    if incident.hazard is None:
        lines.append(_("The region has no tsunami scenario, so no routes can be planned."))
    elif incident.hazard.is_screening:
        lines.append(_("Scenario: %(name)s, a screening estimate.") % {"name": incident.hazard.name})
    else:
        lines.append(_("Scenario: %(name)s.") % {"name": incident.hazard.name})
    if threat.arrival_at:
        time = f"{threat.arrival_at.astimezone(incident.region.zone):%H:%M}"
        lines.append(_("First water is expected at %(time)s.") % {"time": time})
        if incident.wave_at and incident.wave_at - threat.arrival_at > timedelta(minutes=2):
            lines.append(_("That is sooner than the scenario and the plan assume."))
    if threat.clock_is_estimated:
        lines.append(_("No quake nearby is known, so the incident's clock is an estimate."))
    if incident.is_open and incident.elapsed_s > ONE_EPISODE.total_seconds():
        lines.append(_("The clock and the plan still count from the earlier quake."))
    return lines


def _send_if_corroborated(threat: Threat) -> None:
    known, draft = standing(threat), _draft_of(threat)
    sources = {evidence.source for evidence in known if evidence.level == Level.WARNING}
    is_measured = any(e.kind == Evidence.Kind.WAVE and e.level == Level.WARNING for e in known)
    is_disputed = any(evidence.kind == Evidence.Kind.DOUBT for evidence in known) and not is_measured
    in_force = current_alert(threat.incident)
    was_stood_down = in_force is not None and in_force.stands_down
    if not draft or draft.kind != Alert.Kind.EVACUATE or threat.is_held or is_disputed or was_stood_down:
        return
    if len(sources) >= SOURCES_TO_SEND_UNASKED:
        confirm_alert(draft, SYSTEM)
        message = gettext_noop("Sent the warning automatically: %(count)d independent sources agree")
        record(threat.incident, SYSTEM, "threat.sent", message, count=len(sources))
