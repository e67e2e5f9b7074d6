from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path
from django.views.i18n import set_language

from dss.accounts import api, views
from dss.accounts.forms import SignInForm
from dss.accounts.guards import public_page
from dss.api.base import routes

_sign_in = LoginView.as_view(template_name="accounts/sign_in.html", authentication_form=SignInForm)

urlpatterns = [
    path("sign-in/", public_page(_sign_in), name="sign_in"),
    path("sign-out/", public_page(LogoutView.as_view()), name="sign_out"),
    path("language/", public_page(set_language), name="language"),
    path("account/", views.account, name="account"),
    path("account/tokens/<int:token_id>/revoke/", views.revoke_token, name="revoke_token"),
    path("users/", views.users, name="users"),
    path("users/new/", views.edit_user, name="new_user"),
    path("users/<int:user_id>/", views.edit_user, name="edit_user"),
]

api_urlpatterns = [
    path("me/", api.Me.as_view()),
    *routes("users", api.Users),
    *routes("tokens", api.Tokens),
]
