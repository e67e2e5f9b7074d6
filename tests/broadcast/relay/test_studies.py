import pytest

from broadcast.relay.services import run_study
from dss.accounts.actors import SYSTEM
from tests.shelters.live import Drill
from tests.support.people import api_as, make_user, pages_as
from tests.support.river_town import build_river_town

pytestmark = pytest.mark.usefixtures("db")


def test_a_manager_simulates_and_sees_the_schemes_and_the_pocket(django_capture_on_commit_callbacks):
    site = pages_as(make_user("manager", build_river_town()))
    assert "who would still hear" in site.get("/r/river/leaders/relay/").text
    settings = {"phones": 100, "range_m": 100, "informed_percent": 0, "minutes": 1, "relays": 5, "seed": 1}
    with django_capture_on_commit_callbacks(execute=True):
        site.post("/r/river/leaders/relay/simulate/", settings)

    page = site.get("/r/river/leaders/relay/")
    study = page.context["study"]
    assert all(name in page.text for name in ("flood", "gossip", "acpf", "ccpf", "accpf", "ncpf"))
    assert len(study.reached) + len(study.unreached) == 100
    assert len(study.reached) < 90 < study.reached_with_relays, "Beach is 400 m from the others"
    assert study.pockets[0]["relays"]
    layer = site.get(page.context["map_spec"]["layers"][0]["url"]).json()
    assert {"pocket", "relay", "sources"} <= {feature["properties"]["kind"] for feature in layer["features"]}


def test_with_a_plan_people_walk_their_routes():
    region = build_river_town()
    assert not run_study(region, SYSTEM, phones=20).follows_plan
    Drill(region)
    study = run_study(region, SYSTEM, phones=20, informed_percent=100)
    assert (study.follows_plan, len(study.sources), len(study.unreached)) == (True, 3, 0)


def test_the_api_runs_a_study_and_names_a_bad_setting(django_capture_on_commit_callbacks):
    api, url = api_as(make_user("manager", build_river_town())), "/api/v1/regions/river/relay-studies/"
    assert "240 people" in api.post(url, {"phones": 500}).text
    assert "range_m" in api.post(url, {"phones": 50, "range_m": 0}).text
    with django_capture_on_commit_callbacks(execute=True):
        assert api.post(url, {"phones": 50}).status_code == 202
    (study,) = api.get(url).json()["results"]
    assert (
        0
        < study["schemes"][study["best_scheme"]]["transmissions"]
        < study["schemes"]["flood"]["transmissions"]
    )
