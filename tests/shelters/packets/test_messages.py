import base64
import re

import pytest
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, utils
from hypothesis import given, settings
from hypothesis import strategies as st

from broadcast.services.alerts import confirm_alert, stage_alert
from dss.accounts.actors import SYSTEM
from dss.incidents.services import close_incident
from shelters.packets.engine.codec import Order, RouteMessage, pack
from shelters.packets.services import public_key, route_message, trust_of
from tests.shelters.live import Drill
from tests.support.people import api_as, make_user
from tests.support.river_town import build_river_town

KEY = ec.derive_private_key(7, ec.SECP256R1())
IDS = st.integers(0, 2**63 - 1)
PLACES = st.tuples(st.floats(-180, 180), st.floats(-90, 90))


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.builds(
        RouteMessage,
        order=st.just(Order.WALK),
        plan=IDS,
        group=IDS,
        serial=IDS,
        issued_at_s=st.integers(0, 2**32 - 1),
        wave_at_s=st.none() | st.integers(0, 2**32 - 1),
        valid_minutes=st.integers(0, 10_000),
        destination=st.text(max_size=300),
        lon_lat=st.lists(PLACES, min_size=1, max_size=60),
    )
)
def test_any_route_fits_200_plain_characters(message):
    assert re.fullmatch(r"HG1[A-Za-z0-9_-]{1,197}", pack(message, KEY))


def verify(message, key):
    content = base64.urlsafe_b64decode(message[3:] + "==")
    signature = utils.encode_dss_signature(int.from_bytes(content[-64:-32]), int.from_bytes(content[-32:]))
    point = ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), base64.urlsafe_b64decode(key + "="))
    point.verify(signature, b"HG1" + content[:-64], ec.ECDSA(hashes.SHA256()))
    return content[:-64]


def test_an_integrator_gets_a_message_that_only_its_regions_key_verifies(db):
    drill = Drill(build_river_town())
    api, url = (
        api_as(make_user("viewer", drill.region)),
        f"/api/v1/incidents/{drill.incident.pk}/route-messages",
    )
    answer = api.get(f"{url}/Harbour/").json()

    assert b"Mosque" in verify(answer["message"], answer["public_key"])
    with pytest.raises(InvalidSignature):
        verify(answer["message"], public_key(build_river_town("elsewhere")))
    assert api.get(f"{url}/Nowhere/").status_code == 404


def test_closing_the_incident_supersedes_its_plan_and_stops_the_signing(db, client):
    drill = Drill(build_river_town())
    plan = trust_of(drill.region, drill.incident)["plan"]
    close_incident(drill.incident, SYSTEM)
    answer = client.get(f"{drill.links['Beach'].path}message.json").json()
    assert (answer["message"], answer["trust"]["plan"]) == (None, plan + 1)


def test_no_route_is_signed_after_the_all_clear(db):
    drill = Drill(build_river_town())
    for kind, is_signed in (("evacuate", True), ("all_clear", False)):
        confirm_alert(stage_alert(drill.incident, SYSTEM, kind=kind), SYSTEM)
        assert bool(route_message(drill.incident, drill.party("Beach").group)) == is_signed
