from typing import Any

from django import forms
from django.contrib.auth.forms import AuthenticationForm
from django.utils.translation import gettext_lazy as _

from dss.accounts.models import ApiToken, PersonalLink, User
from dss.rate_limit import RateLimit, client_address

# Only failures count, and the tight limit is per name and address: neither a clumsy colleague behind the
# same address nor a stranger elsewhere can lock a manager out.
FAILURES_PER_NAME = RateLimit("sign-in-name", 10, 300)
FAILURES_PER_ADDRESS = RateLimit("sign-in-address", 300, 300)


class SignInForm(AuthenticationForm):
    def clean(self) -> dict[str, Any]:
        assert self.request is not None
        address = client_address(self.request)
        limits = {
            FAILURES_PER_NAME: f"{address} {self.cleaned_data.get('username')}",
            FAILURES_PER_ADDRESS: address,
        }
        if any(limit.is_spent(who) for limit, who in limits.items()):
            raise forms.ValidationError(_("Too many failed attempts. Wait five minutes and try again."))
        try:
            return super().clean()
        except forms.ValidationError:
            for limit, who in limits.items():
                limit.take(who)
            raise


class UserForm(forms.ModelForm[User]):
    link = forms.ModelChoiceField(
        PersonalLink.objects.filter(revoked_at=None).order_by("name"),
        required=False,
        label=_("Phone page"),
        help_text=_("For a leader or responder who prefers a password to their personal link."),
    )

    class Meta:
        model = User
        fields = ["username", "role", "regions", "is_active"]
        widgets = {"regions": forms.CheckboxSelectMultiple}
        help_texts = {"username": "", "is_active": "", "regions": _("Administrators see every region.")}

    def clean(self) -> dict[str, Any] | None:
        link = self.cleaned_data.get("link")
        if link and link.role != self.cleaned_data.get("role"):
            self.add_error("link", _("This page belongs to someone with another role."))
        return super().clean()


class TokenForm(forms.ModelForm[ApiToken]):
    class Meta:
        model = ApiToken
        fields = ["name"]
        labels = {"name": _("What the token is for")}
