"""The exercise's steps. Each app announces its own, and the event log says how far it has come."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.utils.translation import gettext_lazy as _

from dss.accounts.actors import Actor
from dss.incidents.models import Incident
from dss.incidents.services import close_incident
from dss.registry import highground_apps

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

    from dss.regions.models import Region

STEP_PLAYED = "exercise.step"


@dataclass(frozen=True)
class Step:
    """`play` must cope with a manager who has already done the same by hand."""

    order: int
    button: StrOrPromise  # what pressing it makes happen
    story: StrOrPromise  # what to look at afterwards
    url_name: str  # where to look
    play: Callable[[Incident, Actor], object] | None = None
    begin: Callable[[Region, Actor], object] | None = None  # the first step's, which opens the drill


@dataclass(frozen=True)
class Progress:
    number: int
    of: int
    played: Step
    following: Step | None


THE_END = Step(
    990,
    _("End the drill"),
    _("The drill is over. Its after-action report is written from the event log."),
    "data:downloads",
    close_incident,
)


def all_steps() -> list[Step]:
    return sorted(
        (step for config in highground_apps() for step in config.exercise_steps()), key=lambda s: s.order
    )


def progress_of(incident: Incident | None) -> Progress | None:
    """None unless this incident is the exercise."""
    last = incident.events.filter(kind=STEP_PLAYED).first() if incident and incident.is_drill else None
    if last is None:
        return None
    steps = all_steps()
    played = [step for step in steps if step.order <= last.data["order"]]
    return Progress(len(played), len(steps), played[-1], next(iter(steps[len(played) :]), None))
