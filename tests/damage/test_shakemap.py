import zipfile

import numpy as np
import pytest
from django.contrib.gis.geos import Point
from django.core.files.uploadedfile import SimpleUploadedFile

from dss.accounts.actors import SYSTEM
from dss.damage.services.shaking import intensity_at, set_shaking
from dss.damage.shakemap import read_intensity
from dss.errors import InputError
from dss.incidents.services import open_incident
from tests.support.people import api_as, make_user

GRID = """<?xml version="1.0" encoding="UTF-8"?>
<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap">
<event magnitude="7.1" event_description="Test Bay"/>
<grid_specification nlon="2" nlat="2"/>
<grid_field index="1" name="LON"/><grid_field index="2" name="LAT"/>
<grid_field index="3" name="PGA"/><grid_field index="4" name="MMI"/>
<grid_data>
179.5 -16 30 6
180.5 -16 30 8
179.5 -17 30 7
180.5 -17 30 9
</grid_data>
</shakemap_grid>"""


def incident_at(region, lon, lat):
    region.bounds = Point(lon, lat, srid=4326).buffer(0.05)
    region.save()
    return open_incident(region, SYSTEM, "drill")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_zipped_grid_over_the_date_line_is_interpolated(river_town, tmp_path, encoding):
    with zipfile.ZipFile(tmp_path / "grid.zip", "w") as archive:
        archive.writestr("grid.xml", GRID.encode(encoding))
    incident = incident_at(river_town, -179.75, -16.5)
    assert set_shaking(incident, SYSTEM, read_intensity(tmp_path / "grid.zip")).name == "M7.1 Test Bay"
    assert intensity_at(incident, [Point(-179.75, -16.5)]) == pytest.approx([8])


@pytest.mark.parametrize("name", ["usgs_lomaprieta_1989_grid.xml", "bmkg_aceh_2016_grid.xml"])
def test_a_published_grid_gives_its_own_peak_at_its_own_place(river_town, reference_data, name):
    path = reference_data / "quake" / name
    rows = [line.split() for line in path.read_text().splitlines() if line[:1] in set("-0123456789")]
    lon, lat, _, _, peak = max((list(map(float, row[:5])) for row in rows), key=lambda row: row[4])
    incident = incident_at(river_town, lon, lat)
    intensity = read_intensity(path)
    set_shaking(incident, SYSTEM, intensity)
    assert np.nanmax(intensity.raster.values) == pytest.approx(peak)
    assert intensity_at(incident, [Point(lon, lat)]) == pytest.approx([peak], abs=0.01)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GRID.replace("180.5 -17 30 9\n", ""), "cut short"),
        (GRID.replace('"MMI"', '"PGV"'), "no column MMI"),
        (GRID.replace("30 9", "30 high"), "no number"),
        (GRID.replace("30 9", "30 95"), "not Modified Mercalli"),
        (GRID[:300], "not usable XML"),
        ("lon,lat\n1,2", "not a ShakeMap"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, content, cause):
    (tmp_path / "grid.xml").write_text(content)
    with pytest.raises(InputError, match=cause):
        read_intensity(tmp_path / "grid.xml")


def test_the_shakemap_of_another_place_is_refused(river_town):
    incident = open_incident(river_town, SYSTEM, "drill")
    upload = {"file": SimpleUploadedFile("grid.xml", GRID.encode())}
    answer = api_as(make_user("manager", river_town)).post(
        f"/api/v1/incidents/{incident.pk}/damage/", upload, format="multipart"
    )
    assert answer.status_code == 400
    assert "does not cover River Town" in answer.json()["error"]["message"]
