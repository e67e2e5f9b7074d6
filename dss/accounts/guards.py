"""Decorators for pages. Each checks access, finds what the URL names, and marks the view as classified."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeAlias

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, HttpResponseNotAllowed
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.cache import add_never_cache_headers
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from dss.accounts.access import Access
from dss.accounts.actors import Actor
from dss.accounts.links import find_link
from dss.accounts.models import PersonalLink, User
from dss.errors import ConflictError, InputError
from dss.incidents.models import Incident
from dss.incidents.services import current_incident, with_hazard
from dss.rate_limit import PUBLIC_PER_ADDRESS, client_address
from dss.regions.models import Region

View: TypeAlias = Callable[..., HttpResponseBase]
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


class SignedInRequest(HttpRequest):
    actor: Actor


class RegionRequest(SignedInRequest):
    region: Region
    incident: Incident | None  # the open one, or the past one that `?incident=` names


class LinkRequest(RegionRequest):
    link: PersonalLink


def open_incident_of(request: RegionRequest) -> Incident:
    if request.incident is None or not request.incident.is_open:
        raise ConflictError(_("No incident is open. Start a drill or declare an incident first."))
    return request.incident


def classified(view: View, read: Access, write: Access) -> View:
    """Record who may use a view that checks this itself. The decorators below do both."""
    view.read_access, view.write_access = read, write  # type: ignore[attr-defined]
    return view


def use_language_of(request: HttpRequest, region: Region) -> None:
    """Cheap phones are often left in English, so in the field the region's language comes first."""
    chosen = request.GET.get("lang") or request.COOKIES.get("django_language")
    translation.activate(chosen if chosen in ("en", "id") else region.language)
    timezone.activate(region.zone)


def public_page(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if not PUBLIC_PER_ADDRESS.take(client_address(request)):
            text = _("Too many requests. Try again in a minute.")
            return HttpResponse(text, status=429, content_type="text/plain", headers={"Retry-After": "60"})
        return view(request, **kwargs)

    return classified(guarded, Access.PUBLIC, Access.PUBLIC)


def _back(request: HttpRequest, fallback: str) -> HttpResponseBase:
    previous = request.headers.get("Referer", "")
    return redirect(previous if url_has_allowed_host_and_scheme(previous, request.get_host()) else fallback)


def signed_in_page(read: Access, write: Access | None = None) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: SignedInRequest, **kwargs: Any) -> HttpResponseBase:
            if not isinstance(request.user, User):
                return redirect_to_login(request.get_full_path())
            request.actor = Actor.of_user(request.user)
            if not (read if request.method in SAFE_METHODS else write or read).admits(request.actor):
                raise PermissionDenied
            try:
                response = view(request, **kwargs)
            except InputError as error:
                if request.method in SAFE_METHODS:
                    return render(request, "errors/error.html", {"message": error}, status=error.http_status)
                messages.error(request, str(error))
                return _back(request, "/")
            if not response.has_header("Cache-Control"):
                add_never_cache_headers(response)
            return response

        return classified(guarded, read, write or read)

    return decorate


def _incident_in_view(request: RegionRequest) -> Incident | None:
    wanted = request.GET.get("incident")
    if not wanted:
        return current_incident(request.region)
    if not wanted.isdecimal():
        raise Http404
    return get_object_or_404(with_hazard(), region=request.region, pk=wanted)


def region_page(read: Access = Access.VIEW, write: Access | None = None) -> Callable[[View], View]:
    """A page under /r/<slug>/. Unless told otherwise, what viewers may read only managers may post to."""

    def decorate(view: View) -> View:
        @wraps(view)
        def in_region(request: RegionRequest, slug: str, **kwargs: Any) -> HttpResponseBase:
            request.region = get_object_or_404(request.actor.regions(), slug=slug)
            request.incident = _incident_in_view(request)
            timezone.activate(request.region.zone)
            return view(request, **kwargs)

        return signed_in_page(read, write or (Access.MANAGE if read is Access.VIEW else read))(in_region)

    return decorate


def region_action(
    access: Access = Access.MANAGE,
) -> Callable[[Callable[..., HttpResponseBase | None]], View]:
    """A button's POST. Returning None, or raising InputError, goes back to the page it was on."""

    def decorate(action: Callable[..., HttpResponseBase | None]) -> View:
        @wraps(action)
        def posted(request: RegionRequest, **kwargs: Any) -> HttpResponseBase:
            if request.method != "POST":
                return HttpResponseNotAllowed(["POST"])
            overview = reverse("dashboard:overview", args=[request.region.slug])
            return action(request, **kwargs) or _back(request, overview)

        return region_page(access)(posted)

    return decorate


def link_page(access: Access) -> Callable[[View], View]:
    """A phone page under /go/, whose URL holds <token>. It only reads: phones write through the API."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: LinkRequest, token: str, **kwargs: Any) -> HttpResponseBase:
            link = find_link(token)
            if link is None or not access.admits(Actor.of_link(link)):
                message = _("This link is not valid any more. Ask the operations centre for a new one.")
                return render(
                    request, "errors/error.html", {"message": message, "no_way_home": True}, status=404
                )
            request.link, request.actor, request.region = link, Actor.of_link(link), link.region
            request.incident = current_incident(link.region)
            use_language_of(request, link.region)
            response = view(request, **kwargs)
            response.setdefault("Cache-Control", "private, no-cache")
            return response

        return classified(guarded, access, access)

    return decorate
