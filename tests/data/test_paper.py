"""Reports, map sheets and results of a planned drill."""

import csv
import io

import pytest
from defusedxml import ElementTree

from dss.regions.models import Group
from shelters.models import Plan, Shelter
from tests.support.people import api_as, make_user, pages_as


@pytest.fixture
def plan(site, run_jobs):
    Shelter.objects.filter(ref="Mosque").update(name="<b>Mosque</b>")
    Group.objects.filter(ref="Beach").update(ref="=Beach")
    with run_jobs():
        site.post("/r/river/evacuation/plan/")
    return Plan.objects.get()


def test_routes_come_as_csv_with_everyone_and_as_gpx_marked_as_a_drill(plan, api):
    url = f"/api/v1/incidents/{plan.incident_id}/exports/routes"
    text = api.get(f"{url}.csv", headers={"Accept": "text/csv"}).content.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert sum(int(row["people"]) for row in rows) == 240
    assert {row["group"] for row in rows} == {"Harbour", "Market", "'=Beach"}
    names = [track.findtext("{*}name") for track in ElementTree.fromstring(api.get(f"{url}.gpx").content)]
    assert len(names) == len(rows)
    assert all(name.startswith("DRILL") for name in names)
    assert api.get(f"{url}.exe").status_code == 404


def test_a_district_sheet_accounts_for_everyone(plan, site):
    response = site.get("/r/river/evacuation/sheets/")
    (sheet,) = response.context["sheets"]
    assert sum(goal.people for goal in sheet["destinations"]) == 240
    assert len(sheet["start_labels"]) == 3
    assert "South road" in dict(sheet["street_names"])
    assert b"&lt;b&gt;Mosque" in response.content
    assert b'class="stamp drill"' in response.content


def test_there_are_no_sheets_or_reports_before_there_is_anything_to_print(site):
    assert site.get("/r/river/data/reports/situation/").status_code == 409
    site.post("/r/river/incidents/drill/")
    assert b"no plan to print" in site.get("/r/river/evacuation/sheets/").content


def test_a_viewer_reads_the_situation_report(plan, river_town):
    viewer = make_user("viewer", river_town)
    assert b"240 of 240 can reach safety" in pages_as(viewer).get("/r/river/data/reports/situation/").content
    report = api_as(viewer).get(f"/api/v1/incidents/{plan.incident_id}/reports/situation/").json()
    assert (report["kind"], report["sections"][0]["work"]) == ("drill", "Evacuation")


def test_the_after_action_report_holds_the_whole_log_after_the_data_has_moved_on(plan, site, api):
    site.post("/r/river/incident/close/")
    Shelter.objects.update(retired=True)
    report = api.get(f"/api/v1/incidents/{plan.incident_id}/reports/after-action/").json()
    logged = list(plan.incident.events.order_by("id").values_list("kind", flat=True))
    assert [event["kind"] for event in report["events"]] == logged
    assert sum(milestone["times"] for milestone in report["milestones"]) == len(logged) >= 3
    assert b"How it ended" in site.get("/r/river/data/reports/after-action/").content
    assert b"Mosque" in site.get("/r/river/evacuation/sheets/").content


@pytest.mark.parametrize(("key", "column"), [("shelter-fill", "promised"), ("district-results", "safe")])
def test_results_by_shelter_and_by_district_add_up_to_the_plan(plan, api, key, column):
    features = api.get(f"/api/v1/incidents/{plan.incident_id}/exports/{key}.geojson").json()["features"]
    assert sum(feature["properties"][column] for feature in features) == plan.safe == 240
