"""The one who acts, however they came in. Services take an Actor and the event log names it."""

from dataclasses import dataclass

from django.db.models import QuerySet

from dss.accounts.models import PersonalLink, Role, User
from dss.regions.models import Region


@dataclass(frozen=True)
class Actor:
    name: str
    role: str
    user: User | None = None
    link: PersonalLink | None = None

    @classmethod
    def of_user(cls, user: User) -> "Actor":
        in_the_field = user.role in (Role.LEADER, Role.RESPONDER)
        link = user.links.filter(revoked_at=None, role=user.role).first() if in_the_field else None
        return cls(user.get_username(), user.role, user=user, link=link)

    @classmethod
    def of_link(cls, link: PersonalLink) -> "Actor":
        return cls(link.name, link.role, link=link)

    @property
    def identity(self) -> str:
        """The same for every request of one person, and different for two people of one name."""
        if self.link:
            return f"link:{self.link.pk}"
        return f"user:{self.user.pk}" if self.user else self.role

    @property
    def is_administrator(self) -> bool:
        return self.role == Role.ADMINISTRATOR

    @property
    def may_manage(self) -> bool:
        return self.role in (Role.ADMINISTRATOR, Role.MANAGER)

    def regions(self) -> QuerySet[Region]:
        if self.link:
            return Region.objects.filter(pk=self.link.region_id)
        if self.user and not self.is_administrator:
            return self.user.regions.all()
        return Region.objects.all()


SYSTEM = Actor("Highground", "system")
