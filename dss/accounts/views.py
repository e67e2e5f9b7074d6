from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from dss.accounts import services
from dss.accounts.access import Access
from dss.accounts.forms import TokenForm, UserForm
from dss.accounts.guards import SignedInRequest, signed_in_page
from dss.accounts.models import User


@signed_in_page(Access.ANY_ROLE)
def account(request: SignedInRequest) -> HttpResponse:
    """One's own password and API tokens."""
    user = request.actor.user
    assert user is not None
    password_form = PasswordChangeForm(user, request.POST if "old_password" in request.POST else None)
    password_form.fields["new_password1"].help_text = _("At least 10 characters.")
    password_form.fields["old_password"].widget.attrs.pop("autofocus", None)
    if password_form.is_valid():
        update_session_auth_hash(request, password_form.save())
        messages.success(request, _("Your password is changed."))
        return redirect("accounts:account")
    token_form, secret = TokenForm(request.POST if "name" in request.POST else None), None
    if token_form.is_valid():
        secret = services.issue_token(user, token_form.cleaned_data["name"])[1]
        token_form = TokenForm()
    tokens = services.tokens_managed_by(request.actor)
    context = {"password_form": password_form, "token_form": token_form, "secret": secret, "tokens": tokens}
    return render(request, "accounts/account.html", context)


@signed_in_page(Access.ANY_ROLE)
@require_POST
def revoke_token(request: SignedInRequest, token_id: int) -> HttpResponse:
    token = get_object_or_404(services.tokens_managed_by(request.actor), pk=token_id)
    services.revoke_token(token, request.actor)
    messages.success(request, _("The token is revoked."))
    return redirect("accounts:account")


def _user_list(
    request: SignedInRequest, user: User | None = None, password: str | None = None
) -> HttpResponse:
    context = {"users": User.objects.prefetch_related("regions"), "password_of": user, "password": password}
    return render(request, "accounts/users.html", context)


@signed_in_page(Access.ADMINISTER)
def users(request: SignedInRequest) -> HttpResponse:
    return _user_list(request)


@signed_in_page(Access.ADMINISTER)
def edit_user(request: SignedInRequest, user_id: int | None = None) -> HttpResponse:
    user = get_object_or_404(User, pk=user_id) if user_id else None
    if user and "reset_password" in request.POST:
        return _user_list(request, user, services.reset_password(user, request.actor))
    form = UserForm(request.POST or None, instance=user, initial={"link": user and user.links.first()})
    if not form.is_valid():
        return render(request, "accounts/user_form.html", {"form": form, "edited": user})
    password = services.save_user(form.instance, request.actor, form.cleaned_data["regions"])
    form.instance.links.set(filter(None, [form.cleaned_data["link"]]))
    return _user_list(request, form.instance, password) if password else redirect("accounts:users")
