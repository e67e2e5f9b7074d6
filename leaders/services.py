"""Tying a leader to a group."""

from django.db import transaction
from django.utils.translation import gettext_noop

from dss.accounts.actors import Actor
from dss.accounts.links import revoke_link
from dss.accounts.models import PersonalLink, Role
from dss.incidents.log import record
from dss.regions.models import Group
from leaders.models import Leader

LEADER_PAGE = "shelters:leader_page"


@transaction.atomic
def appoint_leader(group: Group, actor: Actor, name: str, phone: str = "") -> Leader:
    """Give the group a leader with a new personal link. Its former leader's link stops working."""
    Group.with_retired.select_for_update(no_key=True).get(pk=group.pk)
    if former := Leader.objects.filter(group=group).first():
        dismiss_leader(former, actor)
    link = PersonalLink.objects.create(region=group.region, role=Role.LEADER, name=name, page=LEADER_PAGE)
    leader = Leader.objects.create(group=group, name=name, phone=phone, link=link)
    message = gettext_noop("Made %(name)s the leader of %(group_name)s")
    record(group.region, actor, "leader.appointed", message, name=name, group_name=str(group), group=group.pk)
    return leader


@transaction.atomic
def dismiss_leader(leader: Leader, actor: Actor) -> None:
    revoke_link(leader.link, actor)
    leader.delete()
    message = gettext_noop("%(name)s no longer leads %(group_name)s")
    record(
        leader.group.region,
        actor,
        "leader.dismissed",
        message,
        name=leader.name,
        group_name=str(leader.group),
    )
