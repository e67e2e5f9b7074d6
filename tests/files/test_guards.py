"""A file can neither exhaust the server nor make it read anything else."""

import json
import re
import sqlite3

import pytest
import shapely
import xlsxwriter

from dss.errors import InputError
from dss.files import limits
from dss.files.crs import parse_crs
from dss.files.rasters import read_raster
from dss.files.tables import read_table
from tests.support.files import SHELTERS_CSV, workbook, write, write_layer, write_raster, zipped


def refusal(path, content, read=read_table):
    with pytest.raises(InputError) as caught:
        read(write(path, content))
    return str(caught.value)


@pytest.mark.parametrize("name", ["layer.vrt", "layer.geojson", "layer.gpkg", "layer.shp"])
def test_a_virtual_layer_is_refused_under_any_name(tmp_path, name):
    other = write(tmp_path / "other.csv", SHELTERS_CSV)
    virtual = f"<OGRVRTDataSource><OGRVRTLayer name='other'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"  # noqa: E501
    assert "virtual formats" in refusal(tmp_path / name, virtual)


def test_a_virtual_raster_is_refused(tmp_path):
    other = write_raster(tmp_path / "other.tif", [[1]])
    source = f"<SimpleSource><SourceFilename>{other}</SourceFilename></SimpleSource>"
    virtual = (
        f"<VRTDataset rasterXSize='1' rasterYSize='1'><VRTRasterBand>{source}</VRTRasterBand></VRTDataset>"
    )
    assert "not a GeoTIFF" in refusal(tmp_path / "a.tif", virtual, read_raster)
    assert "damaged" in refusal(tmp_path / "S01E100.hgt", virtual, read_raster)


def test_a_crs_given_as_a_link_is_not_followed(tmp_path):
    crs = {"type": "link", "properties": {"href": str(tmp_path / "other.prj")}}
    assert "never followed" in refusal(tmp_path / "a.json", json.dumps({"features": [], "crs": crs}))


def test_a_crs_cannot_name_a_file(tmp_path):
    with pytest.raises(InputError):
        parse_crs(f"+proj=longlat +ellps=WGS84 +nadgrids={tmp_path}/other.gsb")


def test_kml_entities_and_links_are_not_followed(tmp_path):
    other = write(tmp_path / "other.kml", "<kml/>")
    entity = f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{other.as_uri()}">]><kml>&e;</kml>'
    assert "entities" in refusal(tmp_path / "a.kml", entity)
    link = f"<kml><NetworkLink><Link><href>{other}</href></Link></NetworkLink></kml>"
    assert "never followed" in refusal(tmp_path / "a.kml", link)


def test_a_geopackage_with_a_view_is_refused(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", [shapely.Point(100, -1)], {"name": ["A"]})
    database = sqlite3.connect(path)
    database.execute("CREATE VIEW extra AS SELECT 1")
    database.close()
    assert "views" in refusal(tmp_path / "b.gpkg", path.read_bytes())


def test_a_path_inside_a_zip_writes_nothing(tmp_path):
    path = write(tmp_path / "a.zip", zipped({f"{tmp_path}/escaped.csv": SHELTERS_CSV}))
    assert len(read_table(path)) == 3
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("MAX_FILE_BYTES", SHELTERS_CSV),
        ("MAX_ROWS", SHELTERS_CSV),
        ("MAX_COLUMNS", SHELTERS_CSV),
        ("MAX_UNZIPPED_BYTES", zipped({"a.csv": SHELTERS_CSV})),
        ("MAX_ZIP_MEMBERS", zipped({"a.csv": SHELTERS_CSV, "b.txt": "", "c.txt": ""})),
        ("MAX_SHEET_CELLS", workbook(one=[["a", "b"], [1, 2]])),
        ("MAX_NESTING", "<kml><Folder><Folder><Folder/></Folder></Folder></kml>"),
    ],
    ids=lambda value: value if str(value).startswith("MAX") else "",
)
def test_each_limit_is_named_in_its_refusal(tmp_path, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 2)
    assert "limit" in refusal(tmp_path / "file", content)


def test_a_huge_raster_is_refused_by_its_header(tmp_path):
    header = "ncols 100000\nnrows 100000\nxllcorner 100\nyllcorner -1\ncellsize 0.00001\n1 2 3\n"
    assert re.search("limit|damaged", refusal(tmp_path / "a.asc", header, read_raster))


def test_one_cell_in_a_sheets_far_corner_is_refused_before_it_fills_the_memory(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "name")
        sheet.write("XFD1048576", 1)
    assert "Delete stray cells" in refusal(tmp_path / "a.xlsx", (tmp_path / "far.xlsx").read_bytes())


def test_endlessly_nested_json_is_refused(tmp_path):
    assert "nested" in refusal(tmp_path / "a.json", "[" * 100_000)


@pytest.mark.parametrize("keep", [0.1, 0.5, 0.9])
def test_files_cut_short_are_refused_with_a_message(tmp_path, keep):
    package = write_layer(tmp_path / "a.gpkg", [shapely.Point(100, -1)], {"name": ["A"]}).read_bytes()
    for content in (package, workbook(one=[["a"], [1]]), b'{"type": "FeatureCollection", "features": []}'):
        assert "damaged" in refusal(tmp_path / "cut", content[: int(len(content) * keep)])
