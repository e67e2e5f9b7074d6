"""Short signed tokens that fit a text message and a coarse QR code."""

from base64 import b32encode

from django.utils.crypto import constant_time_compare, salted_hmac

SIGNATURE_CHARACTERS = 20  # 100 bits


def signed_key(key: str, purpose: str) -> str:
    digest = salted_hmac(f"highground.{purpose}", key, algorithm="sha256").digest()
    return key + b32encode(digest).decode().lower()[:SIGNATURE_CHARACTERS]


def verified_key(token: str, purpose: str) -> str | None:
    key = token[:-SIGNATURE_CHARACTERS]
    return key if key and constant_time_compare(token, signed_key(key, purpose)) else None
