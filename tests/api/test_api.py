import pytest
from django.core.management import call_command
from rest_framework.test import APIClient

from dss.incidents.models import Incident
from shelters.models import Shelter
from tests.support.people import api_as, make_user
from tests.support.river_town import at, build_river_town

SHELTERS = "/api/v1/regions/river/tables/shelters/"


@pytest.fixture
def api(river_town):
    return api_as(make_user("manager", river_town))


def test_every_kind_of_error_has_the_same_shape(api):
    responses = {
        401: APIClient().get("/api/v1/regions/"),
        403: api.get("/api/v1/users/"),
        404: api.get("/api/v1/no-such-thing/"),
        405: api.delete("/api/v1/regions/river/"),
        400: api.post("/api/v1/incidents/", "{not json", content_type="application/json"),
    }
    for status, response in responses.items():
        assert (response.status_code, set(response.json()["error"])) == (
            status,
            {"code", "message", "fields"},
        )


@pytest.mark.parametrize("body", ['{"name": "a\\u0000"}', '{"name": "\\ud800"}', '{"delay_minutes": 1e999}'])
def test_json_that_cannot_be_stored_is_refused(api, body):
    response = api.patch("/api/v1/regions/river/", body, content_type="application/json")
    assert response.json()["error"]["code"] == "parse_error"


def test_a_table_is_paged_filtered_geojson(api):
    page = api.get(SHELTERS, {"page_size": 1}).json()
    assert (page["type"], page["count"], len(page["features"])) == ("FeatureCollection", 2, 1)
    box = ",".join(map(str, at(900, 400).buffer(0.0005).extent))
    for query in ({"in_bbox": box}, {"search": "scho"}):
        assert [f["properties"]["ref"] for f in api.get(SHELTERS, query).json()["features"]] == ["School"]


def test_a_row_is_added_changed_and_retired(api):
    feature = {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": at(500, 0).coords},
        "properties": {"ref": "Hotel/2", "capacity": 90},
    }
    assert api.post(SHELTERS, feature).status_code == 201
    assert api.patch(f"{SHELTERS}Hotel/2/", {"capacity": 120}).json()["properties"]["capacity"] == 120
    assert api.delete(f"{SHELTERS}Hotel/2/").status_code == 204
    assert Shelter.with_retired.get(ref="Hotel/2").retired


def test_a_user_sees_only_their_regions(api):
    build_river_town("elsewhere")
    assert [region["slug"] for region in api.get("/api/v1/regions/").json()["results"]] == ["river"]
    assert api.get("/api/v1/regions/elsewhere/tables/shelters/").status_code == 404
    assert api.post("/api/v1/incidents/", {"region": "elsewhere", "kind": "drill"}).status_code == 400


def test_a_repeated_write_gets_the_first_answer_and_happens_once(api):
    def send(kind):
        return api.post(
            "/api/v1/incidents/", {"region": "river", "kind": kind}, headers={"Idempotency-Key": "k"}
        )

    first, repeat = send("drill"), send("drill")
    assert (repeat.status_code, repeat.json()) == (201, first.json())
    assert send("actual").status_code == 409
    assert Incident.objects.count() == 1


def test_the_openapi_document_is_valid_and_complete(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", file=tmp_path / "api.yaml")
    assert "/api/v1/incidents/{incident_id}/plans/" in (tmp_path / "api.yaml").read_text()
