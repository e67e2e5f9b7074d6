"""What every endpoint inherits: access, the region and incident in its URL, and idempotent writes."""

from functools import partial
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import URLPattern
from django.utils.translation import gettext as _
from rest_framework.exceptions import Throttled
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.routers import SimpleRouter
from rest_framework.views import APIView

from dss.accounts.access import Access
from dss.accounts.actors import Actor
from dss.accounts.models import PersonalLink, User
from dss.api.idempotency import once_per_key
from dss.errors import ConflictError
from dss.incidents.models import Incident
from dss.incidents.services import current_incident, with_hazard
from dss.rate_limit import PUBLIC_PER_ADDRESS, client_address
from dss.regions.models import Region


class Guarded(APIView):
    """Put this first among a view's bases, and set `read_access` and `write_access`.

    `<slug>` or `<incident_id>` in the URL, or else a personal link, gives `self.region`. A region that
    the caller may not see is a 404.
    """

    # None until a view says; an @action can pass its own.
    read_access: Access = None  # type: ignore[assignment]
    write_access: Access = None  # type: ignore[assignment]
    replays_writes = True  # False where an answer holds a secret, which must not be stored
    lookup_value_converter = "int"

    actor: Actor
    region: Region
    _incident: Incident | None = None

    @property
    def incident(self) -> Incident:
        """The incident in the URL, or else the region's open one."""
        self._incident = self._incident or current_incident(self.region)
        if self._incident is None:
            raise ConflictError(_("No incident is open. Start a drill or declare an incident first."))
        return self._incident

    @property
    def link(self) -> PersonalLink:
        """The caller's personal link, where the access is LINK, LEADER or RESPONDER."""
        assert self.actor.link is not None
        return self.actor.link

    def check_permissions(self, request: Request) -> None:
        access = self.read_access if request.method in SAFE_METHODS else self.write_access
        actor = request.auth if isinstance(request.auth, Actor) else None
        if actor is None and isinstance(request.user, User):
            actor = Actor.of_user(request.user)
        if not access.admits(actor):
            self.permission_denied(request)
        if actor:
            self.actor = actor
        if access is Access.PUBLIC and not PUBLIC_PER_ADDRESS.take(client_address(request)):
            raise Throttled(PUBLIC_PER_ADDRESS.window_s)
        self._find_scope(actor if access is not Access.PUBLIC else None)

    def _find_scope(self, actor: Actor | None) -> None:
        if actor and actor.link and "incident_id" in self.kwargs:
            # Nearly every phone's request is about the open incident, and its link has brought the region.
            running = current_incident(actor.link.region)
            if running and running.pk == self.kwargs["incident_id"]:
                self._incident, self.region = running, running.region
                return
        regions = actor.regions() if actor else Region.objects.all()
        if "incident_id" in self.kwargs:
            incidents = with_hazard().select_related("region").filter(region__in=regions)
            self._incident = get_object_or_404(incidents, pk=self.kwargs["incident_id"])
            self.region = self._incident.region
        elif "slug" in self.kwargs:
            self.region = get_object_or_404(regions, slug=self.kwargs["slug"])
        elif actor and actor.link:
            self.region = actor.link.region

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        key, method = request.headers.get("Idempotency-Key"), str(request.method)
        handler = getattr(self, method.lower(), None)
        if key and handler and self.replays_writes and method not in SAFE_METHODS:
            caller = (
                self.actor.identity if hasattr(self, "actor") else request.headers.get("Authorization", "")
            )
            setattr(self, method.lower(), partial(once_per_key, caller, key, handler))


class ApiView(Guarded):
    """An endpoint that is not a list of rows."""


def routes(prefix: str, viewset: Any) -> list[URLPattern]:
    """A viewset's list, detail and action routes under a prefix such as "regions/<slug:slug>/x"."""
    router = SimpleRouter(use_regex_path=False)
    router.register(prefix, viewset, basename=viewset.__name__.lower())
    return router.urls  # type: ignore[return-value]


def validated(serializer_class: Any, request: Request, **context: Any) -> dict[str, Any]:
    serializer = serializer_class(data=request.data, context=context)
    serializer.is_valid(raise_exception=True)
    return serializer.validated_data
