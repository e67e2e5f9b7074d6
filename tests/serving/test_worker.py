import requests

from dss.serving.worker import MOST_HEAD_BYTES
from tests.shelters.live import Drill
from tests.support.river_town import build_river_town, lon_lat


def test_an_offer_of_http_2_loses_no_body_and_a_head_has_a_limit(stack):
    drill = Drill(build_river_town())
    reports = f"{stack.url}/api/v1/incidents/{drill.incident.pk}/reports/"
    fields = {"kind": "other", "note": "a\r\nUpgrade: b", **lon_lat(100, 0)}
    with requests.Session() as client:
        client.headers["Authorization"] = f"Bearer {drill.links['Market'].token}"

        def post(**headers):
            parts = {name: (None, str(value)) for name, value in fields.items()}
            return client.post(reports, files=parts, headers=headers, timeout=60)

        for _ in range(3):  # on one connection
            answer = post(Connection="Upgrade", Upgrade="h2c", Padding="a" * (MOST_HEAD_BYTES // 2))
            assert answer.json()["properties"]["note"] == fields["note"]
        answer = client.get(reports, headers={"Padding": "a" * MOST_HEAD_BYTES}, timeout=60)
        assert (answer.status_code, answer.text) == (400, "The request's headers are too large.")
