import pytest
import shapely
from django.db.models import Sum

from dss.data.models import Chunk, Upload
from dss.files import limits
from dss.regions.models import Group, Region, Street
from shelters.models import Shelter
from tests.support.files import grid_streets, write_layer
from tests.support.people import api_as, make_user
from tests.support.river_town import at

UPLOADS = "/api/v1/regions/river/uploads/"
PLACE = "{},{}".format(*at(500, 0).coords)
SHELTERS = f"id,name,lon,lat,capacity\nMosque,Mosque,{PLACE},250\nHotel,Hotel,{PLACE},90\n"


@pytest.fixture
def send(api, as_file, run_jobs):
    def send(files, table="shelters"):
        body = {"table": table, "file": [as_file(name, content) for name, content in files.items()]}
        with run_jobs():
            response = api.post(UPLOADS, body, format="multipart")
        return api.get(response["Location"]).json() if response.status_code == 202 else response

    return send


@pytest.fixture
def then(api, run_jobs):
    def then(upload, step, body=None):
        with run_jobs():
            response = api.post(f"{UPLOADS}{upload['id']}/{step}/", body)
        return api.get(response["Location"]).json() if response.status_code == 202 else response

    return then


def capacities():
    return dict(Shelter.objects.values_list("ref", "capacity"))


def test_a_preview_tells_what_will_change_and_changes_nothing(send, river_town):
    upload = send({"shelters.csv": SHELTERS})
    (table,) = upload["preview"]["tables"]
    assert (table["added"], table["changed_names"], table["retired_names"]) == (1, "Mosque", "School")
    assert capacities() == {"Mosque": 200, "School": 150}
    assert Region.objects.get().data_version == river_town.data_version
    assert not river_town.events.exists()


def test_confirming_loads_it_once_and_drops_the_file(send, then):
    upload = send({"shelters.csv": SHELTERS})
    assert then(upload, "confirm")["state"] == "loaded"
    assert capacities() == {"Mosque": 250, "Hotel": 90}
    assert not Chunk.objects.exists()
    assert then(upload, "confirm").status_code == 409


def test_rows_and_columns_that_the_file_lacks_can_be_kept(send, then):
    Shelter.objects.update(open=False)
    then(then(send({"shelters.csv": SHELTERS}), "correct", {"keep_others": True}), "confirm")
    assert capacities() == {"Mosque": 250, "Hotel": 90, "School": 150}
    assert not Shelter.objects.get(ref="Mosque").open


def test_a_faulty_file_cannot_be_confirmed_until_its_columns_are_corrected(send, then):
    upload = send({"shelters.csv": SHELTERS.replace("lon,lat", "e,n")})
    assert (upload["state"], upload["preview"]["headers"][2]) == ("faulty", "e")
    assert then(upload, "confirm").status_code == 409
    assert then(upload, "correct", {"columns": {"lon": "e", "lat": "n"}})["state"] == "ready"


def test_a_shapefiles_parts_can_be_sent_unzipped(send, then, tmp_path):
    write_layer(tmp_path / "tes.shp", [shapely.Point(at(0, 0).coords)], {"nama": ["Aula"], "kapasitas": [70]})
    then(send({path.name: path.read_bytes() for path in tmp_path.iterdir()}), "confirm")
    assert capacities() == {"Aula": 70}


def test_two_tables_at_once_and_unknown_tables_are_refused(send):
    assert "Choose one file" in send({"a.csv": SHELTERS, "b.csv": SHELTERS}).json()["error"]["message"]
    assert send({"a.csv": SHELTERS}, table="users").status_code == 400
    assert not Upload.objects.exists()


def test_an_oversized_upload_is_refused_by_its_stated_length(send, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10)
    assert send({"a.csv": "x" * 2 * limits.MEGABYTE}).status_code == 413


def test_a_changed_form_is_previewed_again_and_not_loaded(send, site, run_jobs):
    upload = send({"shelters.csv": SHELTERS})
    form = {f"column_{name}": header for name, header in upload["preview"]["columns"].items()}
    page = f"/r/river/data/uploads/{upload['id']}/"
    for expected in ("ready", "loaded"):
        with run_jobs():
            site.post(page, form | {"confirm": "1", "keep_others": "on"})
        assert Upload.objects.get().state == expected
        assert ("Check the new preview" in site.get(page).text) == (expected == "ready")
    assert len(capacities()) == 3


def test_an_administrator_makes_a_region_from_a_file_of_streets(api, as_file, run_jobs):
    def create(client):
        with run_jobs():
            body = {"name": "River", "file": as_file("streets.geojson", grid_streets())}
            return client.post("/api/v1/new-regions/", body, format="multipart")

    assert create(api).status_code == 403
    administrator = api_as(make_user("administrator"))
    job = administrator.get(create(administrator)["Location"]).json()
    assert job["result"]["region"] == "river-2"
    assert Street.objects.filter(region__slug="river-2").count() == 40


def test_a_total_typed_for_one_district_leaves_the_others_alone(api, river_town):
    Group.objects.create(region=river_town, ref="far", people=7, geometry=at(2000, 0))
    body = {"people": 1000, "district": "all"}
    assert api.post("/api/v1/regions/river/population-total/", body).status_code == 200
    totals = Group.objects.values_list("district__ref").annotate(Sum("people"))
    assert dict(totals) == {"all": 1000, None: 7}
