"""The key by which push services know this installation (RFC 8292). It follows from the secret key."""

import time
from base64 import urlsafe_b64encode
from urllib.parse import urlsplit

from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from django.conf import settings

from broadcast.sealing import derived_key

CLAIM_LASTS_S = 3600


def _private_key() -> ec.EllipticCurvePrivateKey:
    number = int.from_bytes(derived_key("web-push")[:31]) + 1  # 31 bytes stay below the curve's order
    return ec.derive_private_key(number, ec.SECP256R1())


def public_key() -> str:
    point = _private_key().public_key().public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)
    return urlsafe_b64encode(point).decode().rstrip("=")


def authorization(endpoint: str) -> dict[str, str]:
    from py_vapid import Vapid

    claims = {
        "aud": f"https://{urlsplit(endpoint).hostname}",
        "sub": f"https://{urlsplit(settings.PUBLIC_URL).hostname}",
        "exp": int(time.time()) + CLAIM_LASTS_S,
    }
    return Vapid(_private_key(), conf={"no-strict": True}).sign(claims)
