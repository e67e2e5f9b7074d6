"""The public CAP feed: an Atom index whose entries link to the messages."""

from uuid import UUID

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone, translation
from django.utils.feedgenerator import Atom1Feed
from django.utils.html import escape

from broadcast.channels.cap.document import VALID_FOR, cap_document, cap_url, printable
from broadcast.services.alerts import published
from broadcast.wording import marked, residents_url
from dss.accounts.guards import public_page
from dss.regions.models import Region

HEADERS = {"Cache-Control": "public, max-age=5", "Access-Control-Allow-Origin": "*"}


@public_page
def cap_feed(request: HttpRequest, slug: str) -> HttpResponse:
    region = get_object_or_404(Region, slug=slug)
    name = printable(region.name)
    feed = Atom1Feed(
        title=name,
        link=residents_url(region),
        description="",
        author_name=name,
        language=region.language,
        feed_url=settings.PUBLIC_URL + request.path,
    )
    with translation.override(region.language):
        for alert in published(region, "cap").filter(confirmed_at__gt=timezone.now() - VALID_FOR):
            feed.add_item(
                title=printable(marked(alert.incident, alert.headline)),
                link=cap_url(alert),
                description=escape(printable(marked(alert.incident, alert.instruction))),  # read as HTML
                unique_id=alert.identifier.urn,
                updateddate=alert.confirmed_at,
            )
    return HttpResponse(feed.writeString("utf-8"), content_type=feed.content_type, headers=HEADERS)


@public_page
def cap_message(request: HttpRequest, slug: str, identifier: UUID) -> HttpResponse:
    alert = get_object_or_404(published(get_object_or_404(Region, slug=slug), "cap"), identifier=identifier)
    return HttpResponse(
        cap_document(alert), content_type="application/cap+xml; charset=utf-8", headers=HEADERS
    )
