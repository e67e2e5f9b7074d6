"""A signed POST to another system: sirens, signs, a neighbouring office."""

import hmac
import json
import time
from typing import Any
from urllib.parse import urlsplit

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from broadcast.channels import http
from broadcast.channels.base import Kind, Outcome, Parcel, SecretField, Settings
from broadcast.channels.cap.document import cap_status
from broadcast.models import Alert
from broadcast.wording import marked_texts, residents_url


class ReceiverForm(http.AddressForm):
    secret = SecretField(
        label=_("Signing secret"), min_length=16, help_text=_("16 characters or more, known to the receiver.")
    )


def signature(secret: str, reference: str, timestamp: str, body: bytes) -> str:
    signed = f"{reference}.{timestamp}.".encode() + body
    return "sha256=" + hmac.new(secret.encode(), signed, "sha256").hexdigest()


def _json(content: dict[str, Any]) -> str:
    return json.dumps(content, indent=1, ensure_ascii=False)


class Webhook(Kind):
    key = "webhook"
    label = _("Webhook")
    summary = _("A signed message to another system, such as sirens or road signs.")
    icon = "webhook"
    form = ReceiverForm

    def per_second(self, settings: Settings) -> float:
        return 5

    def describe(self, settings: Settings) -> str:
        return urlsplit(settings["url"]).hostname or ""

    def word_alert(self, alert: Alert) -> str:
        return _json(
            {
                "status": cap_status(alert),
                "kind": alert.kind,
                "identifier": str(alert.identifier),
                "replaces": str(alert.replaces.identifier) if alert.replaces else None,
                "region": alert.incident.region.slug,
                "sent": (alert.confirmed_at or timezone.now()).isoformat(timespec="seconds"),
                **marked_texts(alert),
                "web": residents_url(alert.incident.region),
            }
        )

    def word_text(self, text: str, url: str) -> str:
        return _json({"status": "Test", "text": text, "web": url})

    def send(self, settings: Settings, parcel: Parcel) -> Outcome:
        body, timestamp = parcel.body.encode(), str(int(time.time()))
        headers = {
            "Content-Type": "application/json",
            "Idempotency-Key": parcel.reference,
            "Highground-Timestamp": timestamp,
            "Highground-Signature": signature(settings["secret"], parcel.reference, timestamp, body),
        }
        response = http.call_own_address(settings, data=body, headers=headers)
        if http.is_duplicate(response, parcel):
            return Outcome.DUPLICATE
        http.require_success(response)
        return Outcome.ACCEPTED
