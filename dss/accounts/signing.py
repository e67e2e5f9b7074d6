"""Short signed tokens that fit a text message and a coarse QR code."""

from base64 import b32encode
from functools import lru_cache

from django.conf import settings
from django.utils.crypto import constant_time_compare, salted_hmac

SIGNATURE_CHARACTERS = 20  # 100 bits
LONGEST_KEY = 100


@lru_cache(maxsize=50_000)  # every phone's token is checked every few seconds
def _signature(key: str, purpose: str, secret: str) -> str:
    digest = salted_hmac(f"highground.{purpose}", key, secret, algorithm="sha256").digest()
    return b32encode(digest).decode().lower()[:SIGNATURE_CHARACTERS]


def signed_key(key: str, purpose: str) -> str:
    return key + _signature(key, purpose, settings.SECRET_KEY)


def verified_key(token: str, purpose: str) -> str | None:
    key = token[:-SIGNATURE_CHARACTERS]
    return (
        key
        if 0 < len(key) <= LONGEST_KEY and constant_time_compare(token, signed_key(key, purpose))
        else None
    )
