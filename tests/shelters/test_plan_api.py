from dss.accounts.actors import SYSTEM
from dss.incidents.services import open_incident
from tests.support.people import api_as, make_user, pages_as


def test_an_integrator_plans_and_reads_who_goes_where(river_town, run_jobs):
    api = api_as(make_user("manager", river_town))
    incident = f"/api/v1/incidents/{open_incident(river_town, SYSTEM, 'drill').pk}"
    with run_jobs():
        started = api.post(f"{incident}/plans/", {})
    job = api.get(started["Location"]).json()
    assert (started.status_code, job["state"], job["result"]["safe"]) == (202, "done", 240)

    plan = f"{incident}/plans/{job['result']['plan']}"
    assert len(api.get(f"{plan}/geojson/").json()["features"]) == 3
    assert api.get(f"{plan}/districts/").json() == [{"name": "Old Town", "people": 240, "safe": 240}]
    to_school = api.get(f"{incident}/parties/", {"shelter": "School"}).json()["features"]
    assert [party["properties"]["group"] for party in to_school] == ["Beach"]
    assert api.get(f"{incident}/parties/", {"in_time": "false"}).json()["count"] == 0


def test_the_panel_names_what_a_plan_still_needs(river_town):
    river_town.hazards.all().delete()
    page = pages_as(make_user("manager", river_town)).get("/r/river/evacuation/").text
    assert "first load: a tsunami scenario" in page
