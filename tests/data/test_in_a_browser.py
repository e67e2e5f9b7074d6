from playwright.sync_api import expect

from dss.regions.models import Street
from shelters.models import Shelter
from tests.support.files import write
from tests.support.people import click_map, make_user, sign_in
from tests.support.river_town import at, build_river_town


def test_a_manager_uploads_a_sheet_corrects_a_column_and_edits_on_the_map(stack, desktop, tmp_path):
    sign_in(desktop, make_user("manager", build_river_town()), "/r/river/data/tables/shelters/")
    lon, lat = (str(degrees).replace(".", ",") for degrees in at(500, 400).coords)
    sheet = f"Nama;Bujur;Lintang;Muat\nAula;{lon};{lat};1.200\n"
    desktop.get_by_label("Load a file").set_input_files(write(tmp_path / "tes.csv", sheet.encode("utf-16")))
    desktop.get_by_role("button", name="Preview").click()
    expect(desktop.get_by_text("Removed: Mosque, School")).to_be_visible()
    desktop.get_by_label("Capacity").select_option("Muat")
    desktop.get_by_role("button", name="Preview again").click()
    expect(desktop.get_by_text("“1.200” was read as 1200")).to_be_visible()
    desktop.get_by_role("button", name="Load it").click()
    expect(desktop.get_by_role("heading", name="tes.csv is loaded")).to_be_visible()
    assert Shelter.objects.values_list("name", "capacity").get() == ("Aula", 1200)

    desktop.goto("/r/river/data/tables/shelters/new/")
    desktop.get_by_label("Name", exact=True).fill("Hotel")
    click_map(desktop, *at(100, 200).coords)
    desktop.get_by_role("button", name="Save").click()
    expect(desktop.get_by_text("Saved Hotel.")).to_be_visible()
    assert Shelter.objects.get(name="Hotel").geometry.distance(at(100, 200)) < 5e-5

    desktop.goto("/r/river/data/tables/streets/")
    click_map(desktop, *at(50, 400).coords)
    expect(desktop.get_by_role("heading", name="North road")).to_be_visible()
    desktop.get_by_role("button", name="Remove").click()
    expect(desktop.get_by_text("This row has been removed")).to_be_visible()
    assert not Street.objects.filter(ref="North0").exists()
    desktop.get_by_role("button", name="Put it back").click()
    expect(desktop.get_by_role("button", name="Save")).to_be_visible()
    assert Street.objects.filter(ref="North0").exists()
