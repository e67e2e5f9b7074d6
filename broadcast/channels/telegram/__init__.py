"""A Telegram channel or group, through the Bot API."""

from django import forms
from django.core.validators import RegexValidator
from django.utils.translation import gettext_lazy as _

from broadcast.channels import http
from broadcast.channels.base import Kind, Outcome, Parcel, SecretField, SendError, Settings
from broadcast.models import Alert
from broadcast.wording import in_both_languages, residents_url, shortened, stamp

HOST = "https://api.telegram.org"
MOST_CHARACTERS = 4096


class BotForm(forms.Form):
    token = SecretField(
        label=_("Bot token"),
        help_text=_("From @BotFather. The bot must be allowed to post in the chat."),
        validators=[RegexValidator(r"^[0-9]+:[\w-]+\Z", _("A token is digits, a colon, and letters."))],
    )
    chat = forms.RegexField(
        r"^(@\w+|-?[0-9]+)\Z",
        label=_("Chat"),
        strip=True,
        max_length=100,
        help_text=_("A channel's @name, or a group's number."),
    )


class Telegram(Kind):
    key = "telegram"
    label = _("Telegram")
    summary = _("A post in a Telegram channel or group.")
    icon = "send"
    form = BotForm

    def per_second(self, settings: Settings) -> float:
        return 20 / 60  # Telegram's limit for one group

    def describe(self, settings: Settings) -> str:
        return settings["chat"]

    def word_alert(self, alert: Alert) -> str:
        ending = f"\n\n{stamp(alert)} {residents_url(alert.incident.region)}"
        room = MOST_CHARACTERS - len(ending)
        return shortened(in_both_languages(alert), room, lambda t: len(t.encode("utf-16-le")) // 2) + ending

    def send(self, settings: Settings, parcel: Parcel) -> Outcome:
        # With no parse_mode, a manager's text is never read as markup.
        message = {
            "chat_id": settings["chat"],
            "text": parcel.body,
            "link_preview_options": {"is_disabled": True},
        }
        response = http.session().post(f"{HOST}/bot{settings['token']}/sendMessage", json=message)
        answer = http.json_of(response)
        http.require_success(response, wait_s=answer.get("parameters", {}).get("retry_after"))
        if not answer.get("ok"):
            raise SendError(Outcome.SERVER_ERROR, response.status_code)
        return Outcome.ACCEPTED
