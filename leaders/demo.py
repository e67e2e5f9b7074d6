"""The demo city's leaders."""

from random import Random

from dss.accounts.actors import SYSTEM
from dss.regions.models import Group, Region
from leaders.services import appoint_leader

SHARE_LED = 0.9


def add_demo_leaders(region: Region, seed: int) -> None:
    chance = Random(seed)
    groups = Group.objects.filter(region=region).select_related("region", "leader").order_by("ref")
    for number, group in enumerate(groups, 1):
        if chance.random() < SHARE_LED and not hasattr(group, "leader"):
            appoint_leader(group, SYSTEM, f"Demo leader {number}")
