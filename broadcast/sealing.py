"""Encrypting credentials under the installation's secret key, which is not in the database."""

import json
from base64 import urlsafe_b64encode
from typing import Any

from cryptography.fernet import Fernet, InvalidToken
from django.utils.crypto import salted_hmac


def derived_key(purpose: str) -> bytes:
    return salted_hmac(f"highground.{purpose}", "key", algorithm="sha256").digest()


def _cipher() -> Fernet:
    return Fernet(urlsafe_b64encode(derived_key("sealing")))


def seal(values: dict[str, Any]) -> str:
    return _cipher().encrypt(json.dumps(values).encode()).decode()


def unseal(sealed: str) -> dict[str, Any] | None:
    try:
        return json.loads(_cipher().decrypt(sealed))
    except InvalidToken:
        return None
