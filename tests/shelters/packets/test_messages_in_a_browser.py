from dataclasses import replace
from datetime import timedelta

import numpy as np
import shapely
from cryptography.hazmat.primitives.asymmetric import ec
from django.utils import timezone
from playwright.sync_api import expect

from dss.accounts.actors import SYSTEM
from dss.geo import to_lon_lat, to_metres
from routing.closures import close_street_at
from shelters.packets import services
from shelters.packets.engine.codec import Order, RouteMessage, pack
from tests.shelters.live import SOUTH_BRIDGE, Drill
from tests.support.river_town import CORNER, SRID, build_river_town

READER = "/go/read/river/message/"


def paste(phone, text):
    phone.get_by_label("Paste a message").fill(text)
    phone.get_by_role("button", name="Check and show").click()


def expect_refusal(phone, words):
    expect(phone.locator("#refusal p:visible")).to_contain_text(words)
    expect(phone.locator(".sketch")).to_be_hidden()


def test_another_phone_shows_a_route_offline_and_refuses_bad_ones(stack, new_phone, pages, monkeypatch):
    pages.allow("ERR_INTERNET_DISCONNECTED", "ERR_FAILED", "ERR_CONNECTION", "ERR_EMPTY_RESPONSE")
    drill = Drill(build_river_town())
    receiver, sender = new_phone(), new_phone()
    receiver.goto(drill.links["Beach"].path)
    receiver.evaluate("navigator.serviceWorker.ready.then(() => true)")
    stack.wait_for(lambda: receiver.evaluate(f"caches.match('{READER}').then(Boolean)"))
    receiver.context.set_offline(True)

    harbour = drill.party("Harbour")
    first = services.route_message(drill.incident, harbour.group)
    close_street_at(drill.incident, SYSTEM, SOUTH_BRIDGE)
    stack.wait_for(lambda: drill.party("Harbour") != harbour)
    sender.goto(drill.links["Harbour"].path)
    sender.get_by_text("Pass a route on").click()
    expect(sender.locator("#pass-on .qr")).to_be_visible()
    second = sender.locator("#pass-on code").inner_text()
    with monkeypatch.context() as patch:
        yesterday = timezone.now() - timedelta(days=1)
        patch.setattr(timezone, "now", lambda: yesterday)
        expired = services.route_message(drill.incident, drill.party("Beach").group)
    with monkeypatch.context() as patch:
        patch.setattr(services, "signing_key", lambda region: ec.derive_private_key(7, ec.SECP256R1()))
        self_signed = services.route_message(drill.incident, harbour.group)
    stack.web.kill()  # the browser's offline switch does not bind a service worker's own requests

    receiver.goto(f"{READER}#{first}")  # as the camera would open it
    expect(receiver.locator("h1:visible")).to_contain_text("Mosque")
    expect(receiver.locator(".banner")).to_contain_text("DRILL")
    expect(receiver.locator("#length")).to_have_text("900")
    expect(receiver.locator(".sketch .streets")).to_be_visible()
    paste(receiver, f"From Harbour: {second} hurry")
    expect(receiver.locator("#length")).not_to_have_text("900")
    assert abs(int(receiver.locator("#length").inner_text()) - drill.party("Harbour").length_m) < 30

    receiver.reload()
    altered = second[:40] + "AB"[second[40] == "A"] + second[41:]
    for message, words in (
        (first, "newer route"),
        (altered, "forged"),
        (expired, "expired"),
        (self_signed, "forged"),
        (second[:50], "not a whole"),
    ):
        paste(receiver, message)
        expect_refusal(receiver, words)
    receiver.get_by_role("button", name="Show the last message").click()
    expect(receiver.locator("#group")).to_have_text("For Harbour.")


def test_the_phone_reads_what_was_packed_to_within_the_stated_error(stack, phone):
    region, rng = build_river_town(), np.random.default_rng(0)
    usual = RouteMessage(
        Order.WALK, False, True, False, 300, 70_000, 2**33, 2**31 + 5, 2**31, 360, "", "", []
    )
    phone.goto(READER)
    for corners, destination in ((2, "<b>Masjid</b>"), (12, "Gedung Serbaguna"), (400, "é" * 100)):
        xy = CORNER + rng.normal(0, 80, (corners, 2)).cumsum(axis=0)
        message = replace(usual, lon_lat=to_lon_lat(xy, SRID), destination=destination)
        read = phone.evaluate(
            "given => import('/static/shelters/packets/codec.js').then(codec => codec.unpack(...given))",
            [pack(message, services.signing_key(region)), services.public_key(region)],
        )["message"]
        line = shapely.LineString(to_metres([(p["lon"], p["lat"]) for p in read["places"]], SRID))

        assert shapely.distance(shapely.points(xy), line).max() <= read["errorM"]
        assert read["errorM"] <= 10 or corners == 400
        assert read["destination"] == (destination if corners < 400 else "é" * 6 + "…")
        assert [read[name] for name in ("plan", "group", "serial", "waveAtS")] == [300, 70_000, 2**33, 2**31]
        assert (read["isDrill"], read["isLate"], read["endsAtEdge"]) == (False, True, False)
