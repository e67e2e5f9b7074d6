"""A post on X, through tweepy."""

import time

import requests
from django import forms
from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from broadcast.channels import http
from broadcast.channels.base import Kind, Outcome, Parcel, SecretField, SendError, Settings
from broadcast.channels.x.length import LIMIT, weighted_length
from broadcast.models import Alert
from broadcast.wording import in_one_language, residents_url, shortened, stamp


class AccountForm(forms.Form):
    consumer_key = SecretField(label=_("API key"))
    consumer_secret = SecretField(label=_("API key secret"))
    access_token = SecretField(label=_("Access token"), help_text=_("It must be allowed to write."))
    access_token_secret = SecretField(label=_("Access token secret"))


class X(Kind):
    key = "x"
    label = "X"
    summary = _("A post on the office's account, with a link to the residents' page.")
    icon = "at-sign"
    form = AccountForm

    def measure(self, body: str) -> str:
        return gettext("%(length)s of %(limit)s characters") % {
            "length": weighted_length(body),
            "limit": LIMIT,
        }

    def word_alert(self, alert: Alert) -> str:
        # X refuses a text that it has seen. With the time in it, only a repeat of this very alert is one.
        ending = f"\n{stamp(alert)} {residents_url(alert.incident.region)}"
        with translation.override(alert.incident.region.language):
            text = in_one_language(alert)
        return shortened(text, LIMIT - weighted_length(ending), weighted_length) + ending

    def send(self, settings: Settings, parcel: Parcel) -> Outcome:
        import tweepy

        client = tweepy.Client(**settings, return_type=requests.Response)
        client.session = http.session()
        try:
            response = client.create_tweet(text=parcel.body)
        except tweepy.HTTPException as error:
            response = error.response
        if response.status_code == 403 and "duplicate content" in response.text:
            return Outcome.DUPLICATE
        reset = response.headers.get("x-rate-limit-reset", "")
        http.require_success(response, wait_s=int(reset) - time.time() if reset.isdecimal() else None)
        if "data" not in http.json_of(response):
            raise SendError(Outcome.SERVER_ERROR, response.status_code)
        return Outcome.ACCEPTED
