"""Users and their API tokens."""

import hashlib
import logging
import secrets
from collections.abc import Iterable

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from dss.accounts.actors import Actor
from dss.accounts.models import ApiToken, Role, User
from dss.errors import InputError
from dss.regions.models import Region

TOKEN_PREFIX = "hg_"
# Accounts belong to no region, so their changes go to the server's log and not to a region's.
audit = logging.getLogger("highground.accounts")


def generate_password() -> str:
    unmistakable = "abcdefghjkmnpqrstuvwxyz23456789"
    return "-".join("".join(secrets.choice(unmistakable) for _ in range(4)) for _ in range(4))


def reset_password(user: User, actor: Actor) -> str:
    password = generate_password()
    user.set_password(password)
    user.save()
    audit.info("%r set a new password for %r", actor.name, user.username)
    return password


@transaction.atomic
def save_user(user: User, actor: Actor, regions: Iterable[Region]) -> str | None:
    """Store a new or changed user. A new one gets a password, which is returned this once."""
    administrators = User.objects.filter(role=Role.ADMINISTRATOR, is_active=True)
    had_administrator = bool(administrators.select_for_update().order_by("pk"))
    password = reset_password(user, actor) if user.pk is None else None
    user.save()
    user.regions.set(regions)
    if had_administrator and not administrators.exists():
        raise InputError(_("This is the only administrator. Appoint another first."), field="role")
    audit.info("%r saved %r as %s, active: %s", actor.name, user.username, user.role, user.is_active)
    return password


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def issue_token(user: User, name: str) -> tuple[ApiToken, str]:
    """The stored token and its secret, which cannot be shown again."""
    secret = TOKEN_PREFIX + secrets.token_urlsafe(32)
    audit.info("%r made the API token %r", user.username, name)
    return ApiToken.objects.create(user=user, name=name, digest=_digest(secret)), secret


def user_of_token(secret: str) -> User | None:
    return User.objects.filter(
        is_active=True, tokens__digest=_digest(secret), tokens__revoked_at=None
    ).first()


def tokens_managed_by(actor: Actor) -> QuerySet[ApiToken]:
    tokens = ApiToken.objects.filter(revoked_at=None).select_related("user")
    return tokens if actor.is_administrator else tokens.filter(user__pk=actor.user.pk if actor.user else 0)


def revoke_token(token: ApiToken, actor: Actor) -> None:
    token.revoked_at = timezone.now()
    token.save(update_fields=["revoked_at"])
    audit.info("%r revoked the API token %r", actor.name, token.name)
