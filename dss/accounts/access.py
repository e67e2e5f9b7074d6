"""Who may use a route. Every page and endpoint names one of these; one that names none is refused."""

from enum import Enum

from dss.accounts.actors import Actor
from dss.accounts.models import Role

_MANAGERS = (Role.ADMINISTRATOR, Role.MANAGER)


class Access(Enum):
    PUBLIC = ()
    ANY_ROLE = tuple(Role)
    VIEW = (*_MANAGERS, Role.VIEWER)
    MANAGE = _MANAGERS
    ADMINISTER = (Role.ADMINISTRATOR,)
    FIELD = (*_MANAGERS, Role.LEADER, Role.RESPONDER)
    # These three act for one group or one crew, so they need the personal link and not only the role.
    LINK = (Role.LEADER, Role.RESPONDER)
    LEADER = (Role.LEADER,)
    RESPONDER = (Role.RESPONDER,)

    def admits(self, actor: Actor | None) -> bool:
        if self is Access.PUBLIC:
            return True
        if actor is None or (self in (Access.LINK, Access.LEADER, Access.RESPONDER) and actor.link is None):
            return False
        return actor.role in self.value
