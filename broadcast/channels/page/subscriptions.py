"""Taking a browser's push subscription. Anyone with a link can send one, so it is trusted in nothing."""

import hashlib
from base64 import urlsafe_b64decode

from cryptography.hazmat.primitives.asymmetric import ec
from django.conf import settings
from django.db import transaction
from django.utils.http import is_same_domain
from django.utils.translation import gettext as _

from broadcast.channels.http import split_address
from broadcast.models import PushSubscription
from broadcast.sealing import seal
from dss.accounts.models import PersonalLink
from dss.errors import InputError

MOST_BROWSERS = 3
AUTH_BYTES = 16


def _check_endpoint(endpoint: str) -> None:
    parts = split_address(endpoint)
    is_known = parts and any(is_same_domain(parts.hostname or "", host) for host in settings.PUSH_HOSTS)
    if not (parts and is_known and parts.scheme == "https" and parts.port in (None, 443)):
        raise InputError(_("This browser's notification service is not one that we know."), field="endpoint")


def _keys_are_valid(p256dh: str, auth: str) -> bool:
    try:
        point, secret = (urlsafe_b64decode(key + "==") for key in (p256dh, auth))
        ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)
    except ValueError:
        return False
    return point[0] == 4 and len(secret) == AUTH_BYTES  # 4 marks an uncompressed point


@transaction.atomic
def subscribe(link: PersonalLink, endpoint: str, p256dh: str, auth: str) -> PushSubscription:
    _check_endpoint(endpoint)
    if not _keys_are_valid(p256dh, auth):
        raise InputError(_("These are not the keys of a push subscription."), field="p256dh")
    subscription, _is_new = link.push_subscriptions.update_or_create(
        digest=hashlib.sha256(endpoint.encode()).hexdigest(),
        defaults={"sealed": seal({"endpoint": endpoint, "keys": {"p256dh": p256dh, "auth": auth}})},
    )
    link.push_subscriptions.exclude(pk__in=link.push_subscriptions.values("pk")[:MOST_BROWSERS]).delete()
    return subscription
