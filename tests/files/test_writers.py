import csv
import io
import zipfile

import pytest
import shapely
from defusedxml import ElementTree

from dss.files.tables import read_table
from dss.files.writers import FORMATS, Table, write_csv, write_gpx, write_xlsx
from tests.support.files import write

FORMULAS = ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "\t=1", "{=1}", "a;=1"]


def named(names):
    return Table.of_records("t", [{"name": name, "lat": -0.9} for name in names])


def test_no_text_in_a_csv_starts_a_formula_and_numbers_stay_numbers():
    rows = list(csv.reader(io.StringIO(write_csv(named(FORMULAS)).decode("utf-8-sig"))))[1:]
    assert not any(name.lstrip().startswith(("=", "+", "-", "@")) for name, _lat in rows)
    assert {lat for _name, lat in rows} == {"-0.9"}


def test_no_text_in_a_workbook_is_a_formula_or_a_link():
    sheet = zipfile.ZipFile(io.BytesIO(write_xlsx(named([*FORMULAS, "http://localhost/"]))))
    content = sheet.read("xl/worksheets/sheet1.xml")
    assert b"=1+1" in content
    assert b"<f" not in content
    assert b"hyperlink" not in content


def test_an_outline_longer_than_a_cell_survives_a_workbook(tmp_path):
    outline = shapely.Point(100, -1).buffer(0.01, quad_segs=2000)
    path = write(tmp_path / "a.xlsx", write_xlsx(Table.of_records("t", [{"id": "A", "geometry": outline}])))
    assert shapely.from_wkt(read_table(path).columns["wkt"][0]).equals_exact(outline, 1e-8)


def test_routes_become_named_tracks():
    route = {"name": "<A> & B\x0b", "people": 3, "geometry": shapely.LineString([(100, -1), (100.1, -1.1)])}
    gpx = ElementTree.fromstring(
        write_gpx(Table.of_records("t", [route, {"name": "none", "geometry": None}]))
    )
    (track,) = gpx
    assert track.findtext("{*}name") == "<A> & B"
    assert [float(point.get("lat")) for point in track.findall(".//{*}trkpt")] == [-1, -1.1]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "geojson", "gpkg"])
def test_an_empty_table_can_be_written_and_read(tmp_path, suffix):
    content = FORMATS[suffix].write(Table.of_records("t", [], ["id", "name", "geometry"]))
    assert len(read_table(write(tmp_path / f"a.{suffix}", content))) == 0
