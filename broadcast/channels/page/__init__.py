"""The personal pages, and Web Push to the phones that have turned notifications on."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import Any

from django.utils.translation import gettext_lazy as _

from broadcast.channels import http
from broadcast.channels.base import Kind, Outcome, Parcel, SendError, Settings
from broadcast.channels.page.vapid import authorization
from broadcast.models import PushSubscription
from broadcast.sealing import unseal
from broadcast.wording import shortened

KEPT_FOR_S = 3600  # by the push service, for a phone that is off
MOST_TEXT_BYTES = 3000  # the whole payload may have 3,993


class LeaderPage(Kind):
    key = "page"
    label = _("Leader's page")
    summary = _("Each leader's own page, with a notification on phones that have turned it on.")
    icon = "smartphone"
    is_personal = True
    at_once = 16
    limit_is_shared = False  # each browser maker has a push service of its own

    def per_second(self, settings: Settings) -> float:
        return 500

    def word_text(self, text: str, url: str) -> str:
        text = shortened(text, MOST_TEXT_BYTES, lambda part: len(json.dumps(part)))
        return json.dumps({"text": text, "url": url})

    def readable(self, body: str) -> str:
        return json.loads(body)["text"]

    def addresses(self, phones: Mapping[int, str]) -> Iterable[tuple[int, str]]:
        subscriptions = PushSubscription.objects.filter(link__in=list(phones)).values_list("link", "pk")
        return [(link_id, str(pk)) for link_id, pk in subscriptions]

    def look_up(self, address: str) -> Any:
        subscription = PushSubscription.objects.filter(pk=address).first()
        return subscription and unseal(subscription.sealed)

    def forget(self, address: str) -> None:
        PushSubscription.objects.filter(pk=address).delete()

    def send(self, settings: Settings, parcel: Parcel) -> Outcome:
        from pywebpush import WebPusher

        if not parcel.address:
            raise SendError(Outcome.GONE)
        # A newer message of the topic replaces this one, at the push service and on the phone.
        topic = hashlib.sha256(parcel.thread.encode()).hexdigest()[:32]
        headers = {"Urgency": "high", "Topic": topic, **authorization(parcel.address["endpoint"])}
        payload = json.dumps(json.loads(parcel.body) | {"tag": topic})
        response = WebPusher(parcel.address, http.session()).send(payload, headers, ttl=KEPT_FOR_S)
        if response.status_code in (404, 410):
            raise SendError(Outcome.GONE, response.status_code)
        if http.is_duplicate(response, parcel):
            return Outcome.DUPLICATE
        http.require_success(response)
        return Outcome.ACCEPTED
