"""Tying a leader to a group."""

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from dss.accounts.actors import Actor
from dss.accounts.links import revoke_link
from dss.accounts.models import PersonalLink, Role
from dss.errors import ConflictError
from dss.incidents.log import record
from dss.regions.models import Group, Region
from leaders.models import Candidate, Leader

LEADER_PAGE = "shelters:leader_page"


def leaders_of(region: Region) -> QuerySet[Leader]:
    return Leader.objects.filter(group__region=region, group__retired=False)


def groups_without_leader(region: Region) -> QuerySet[Group]:
    """A leader whose link is revoked receives nothing, so their group counts too."""
    reachable = leaders_of(region).filter(link__revoked_at=None)
    return Group.objects.filter(region=region).exclude(pk__in=reachable.values("group"))


@transaction.atomic
def appoint_leader(
    group: Group, actor: Actor, name: str, phone: str = "", candidate: Candidate | None = None
) -> Leader:
    """Give the group a leader with a new personal link. Its former leader's link stops working."""
    Group.with_retired.select_for_update(no_key=True).get(pk=group.pk)
    if former := Leader.objects.filter(group=group).first():
        dismiss_leader(former, actor)
    link = PersonalLink.objects.create(region=group.region, role=Role.LEADER, name=name, page=LEADER_PAGE)
    leader = Leader.objects.create(group=group, name=name, phone=phone, link=link, candidate=candidate)
    message = gettext_noop("Made %(name)s the leader of %(group_name)s")
    record(group.region, actor, "leader.appointed", message, name=name, group_name=str(group), group=group.pk)
    return leader


@transaction.atomic
def appoint_candidate(group: Group, actor: Actor, candidate: Candidate) -> Leader:
    Candidate.with_retired.select_for_update(no_key=True).get(pk=candidate.pk)
    if other := leaders_of(group.region).filter(candidate=candidate).exclude(group=group).first():
        message = _("%(name)s already leads %(group)s.") % {"name": candidate, "group": other.group}
        raise ConflictError(message, field="candidate")
    return appoint_leader(group, actor, str(candidate), candidate.phone, candidate)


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
