"""`Authorization: Bearer ...` with an API token or a personal link's token, or the dashboard's cookie."""

from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from dss.accounts.actors import Actor
from dss.accounts.links import find_link
from dss.accounts.services import TOKEN_PREFIX, user_of_token


def bearer_token(request: Request) -> str | None:
    scheme, _space, token = request.headers.get("Authorization", "").partition(" ")
    return token.strip() if scheme.lower() in ("bearer", "token") else None


class BearerAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[Any, Actor] | None:
        token = bearer_token(request)
        if token is None:
            return None
        if token.startswith(TOKEN_PREFIX):
            if user := user_of_token(token):
                return user, Actor.of_user(user)
        elif link := find_link(token):
            return AnonymousUser(), Actor.of_link(link)
        raise AuthenticationFailed(_("This token is unknown or has been revoked."))

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "bearer"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {
            "type": "http",
            "scheme": "bearer",
            "description": "An API token, or a personal link's token.",
        }
