from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from dss.accounts import services
from dss.accounts.access import Access
from dss.accounts.models import ApiToken, User
from dss.api.base import ApiView, Guarded
from dss.errors import InputError
from dss.regions.models import Region


class MeSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    role = serializers.CharField()
    regions = serializers.ListField(child=serializers.SlugField())


class Me(ApiView):
    read_access = write_access = Access.ANY_ROLE

    @extend_schema(responses=MeSerializer)
    def get(self, request: Request) -> Response:
        """Whom the credentials belong to."""
        slugs = self.actor.regions().values_list("slug", flat=True)
        return Response({"name": self.actor.name, "role": self.actor.role, "regions": list(slugs)})


class UserSerializer(serializers.ModelSerializer[User]):
    regions = serializers.SlugRelatedField(slug_field="slug", many=True, queryset=Region.objects.all())
    new_password = serializers.CharField(read_only=True, required=False, help_text="Only when created.")

    class Meta:
        model = User
        fields = ["id", "username", "role", "regions", "is_active", "new_password"]


class Users(Guarded, mixins.CreateModelMixin, mixins.UpdateModelMixin, viewsets.ReadOnlyModelViewSet[User]):
    """People who sign in with a password, and the accounts that integrators' tokens act as."""

    read_access = write_access = Access.ADMINISTER
    replays_writes = False
    serializer_class = UserSerializer
    queryset = User.objects.prefetch_related("regions")
    filterset_fields = ["role"]

    def perform_update(self, serializer: Any) -> None:
        serializer.instance = serializer.instance or User()
        user = serializer.instance
        values = dict(serializer.validated_data)
        regions = values.pop("regions") if "regions" in values else list(user.regions.all())
        for field, value in values.items():
            setattr(user, field, value)
        if password := services.save_user(user, self.actor, regions):
            user.new_password = password

    perform_create = perform_update


class TokenSerializer(serializers.ModelSerializer[ApiToken]):
    user = serializers.CharField(source="user.username", read_only=True)
    secret = serializers.CharField(read_only=True, required=False, help_text="Only when created.")

    class Meta:
        model = ApiToken
        fields = ["id", "name", "user", "created_at", "secret"]


class Tokens(
    Guarded,
    mixins.CreateModelMixin,
    mixins.ListModelMixin,
    mixins.DestroyModelMixin,
    viewsets.GenericViewSet[ApiToken],
):
    """Your API tokens; an administrator sees and can revoke everyone's."""

    read_access = write_access = Access.ANY_ROLE
    replays_writes = False
    serializer_class = TokenSerializer
    queryset = ApiToken.objects.none()

    def get_queryset(self) -> QuerySet[ApiToken]:
        return services.tokens_managed_by(self.actor)

    def perform_create(self, serializer: Any) -> None:
        if self.actor.user is None:
            raise InputError(_("A personal link cannot make API tokens."))
        serializer.instance, secret = services.issue_token(self.actor.user, serializer.validated_data["name"])
        serializer.instance.secret = secret

    def perform_destroy(self, instance: ApiToken) -> None:
        services.revoke_token(instance, self.actor)
