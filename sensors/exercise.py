"""The exercise begins here: a quake, then the buoy."""

from django.utils.translation import gettext_lazy as _

from dss.accounts.actors import Actor
from dss.exercise.steps import Step
from dss.incidents.models import Incident
from dss.regions.models import Region
from sensors.services import replays


def _quake(region: Region, actor: Actor) -> None:
    replay = replays.run_tsunami_drill(region, actor, speed=1)
    assert replay.quake is not None
    replays.play_until(replay, replay.quake["reported_s"])


def _wave(incident: Incident, actor: Actor) -> None:
    if replay := replays.playing(incident.region):
        replays.play_until(replay, replay.until_s)


STEPS = [
    Step(
        10,
        _("A quake strikes offshore"),
        _(
            "A strong quake nearby has opened a drill, started the plan and drafted a warning. "
            "Nothing is sent yet."
        ),
        "dashboard:overview",
        begin=_quake,
    ),
    Step(
        20,
        _("The buoy sees the wave"),
        _(
            "The buoy first felt the sea floor shake, and then measured a wave. "
            "The draft now has two sources."
        ),
        "sensors:watch",
        _wave,
    ),
]
