"""A leader's route as a message to pass on, and the page that reads such a message."""

from urllib.parse import urlencode

import segno
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import get_language
from django.views.decorators.gzip import gzip_page

from dss.accounts.access import Access
from dss.accounts.guards import LinkRequest, link_page, public_page, use_language_of
from dss.incidents.services import current_incident
from dss.regions.models import Region
from shelters.packets.services import reader_url, route_message, trust_of
from shelters.packets.town_map import town_map
from shelters.views.leader import group_led_by


@link_page(Access.LEADER)
@gzip_page
def own_message(request: LinkRequest) -> HttpResponse:
    """Fetched after the leader's page is shown. The page sends `qr=no`, and draws `address` itself."""
    region = request.region
    message = route_message(request.incident, group_led_by(request.link))
    address = message and f"{reader_url(region)}#{message}"
    # A fixed mask spares trying all eight; the content is as good as random, so none is much better.
    code = segno.make(address, error="l", mask=2) if address and request.GET.get("qr") != "no" else None
    edition = urlencode({"lang": get_language(), "v": region.data_version})
    return JsonResponse(
        {
            "message": message,
            "address": address,
            "qr": code and code.png_data_uri(border=4),
            "trust": trust_of(region, request.incident),
            "reader": f"{reverse('packets:reader', args=[region.slug])}?{edition}",
        }
    )


@public_page
@gzip_page
def reader(request: HttpRequest, slug: str) -> HttpResponse:
    """It holds no route and no incident: the message stays in the address's fragment, on the phone."""
    region = get_object_or_404(Region, slug=slug)
    use_language_of(request, region)
    context = {"region": region, "trust": trust_of(region, current_incident(region)), "map": town_map(region)}
    return render(request, "shelters/packets/reader.html", context)
